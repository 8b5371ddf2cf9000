"""Files that people attach to their messages."""

import base64
import mimetypes
from pathlib import PurePosixPath
from urllib.parse import quote

from playground.slack.records import TEAM, File, Json
from playground.slack.workspace import Workspace, new_id


class Files:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.by_key = {file.key: file for file in workspace.store.load(File)}

    def upload(self, user: str, name: str, data: bytes) -> Json:
        store, file_id = self._workspace.store, new_id("F")
        unknown = "application/octet-stream" if b"\0" in data else "text/plain"
        mimetype = mimetypes.guess_type(name)[0] or unknown
        file = File(store.next_id(), f"{TEAM}-{file_id}", mimetype, base64.b64encode(data).decode())
        self.by_key[file.key] = file
        store.save(file)
        url = f"{self._workspace.url}/files-pri/{file.key}"
        return {
            "id": file_id,
            "name": name,
            "title": name,
            "mimetype": mimetype,
            "filetype": PurePosixPath(name).suffix.removeprefix("."),
            "user": user,
            "size": len(data),
            "mode": "hosted",
            "url_private": f"{url}/{quote(name, safe='')}",
            "url_private_download": f"{url}/download/{quote(name, safe='')}",
        }
