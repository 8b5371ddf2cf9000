"""Files that people upload into a body, and the HTML in which their images can be fetched."""

import mimetypes
import re
import uuid
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING
from urllib.parse import quote

from playground.github import links
from playground.github.records import Repository
from playground.github.site import Site
from playground.store import Record

if TYPE_CHECKING:
    from playground.github.page.markdown import Renderer

LINK_LIFETIME = 300
IMAGE = re.compile(r'(?<=<img src=")[^"]+')


@dataclass(eq=False)
class Attachment(Record):
    repo_id: int
    name: str
    content_type: str
    uuid: str

    @property
    def path(self) -> str:
        if self.content_type.startswith(("image/", "video/")):
            return f"/user-attachments/assets/{self.uuid}"
        return f"/user-attachments/files/{self.id}/{self.name}"


class Attachments:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._folder = site.root / "attachments"
        self._by_id = {each.id: each for each in site.store.load(Attachment)}

    def add(self, repo: Repository, name: str, data: bytes, content_type: str) -> str:
        store = self._site.store
        attachment = Attachment(store.next_id(), repo.id, name, content_type, str(uuid.uuid4()))
        self._folder.mkdir(exist_ok=True)
        (self._folder / str(attachment.id)).write_bytes(data)
        store.save(attachment)
        self._by_id[attachment.id] = attachment
        return self._site.url + quote(attachment.path)

    def find(self, path: str) -> Attachment | None:
        return next((each for each in self._by_id.values() if each.path == path), None)

    def read(self, attachment_id: int) -> tuple[bytes, str]:
        data = (self._folder / str(attachment_id)).read_bytes()
        return data, self._by_id[attachment_id].content_type

    def signed_url(self, attachment: Attachment) -> str:
        suffix = mimetypes.guess_extension(attachment.content_type) or ""
        name = f"attachments/{attachment.id}-{attachment.uuid}{suffix}"
        return links.sign(self._site, name, LINK_LIFETIME)

    def html(self, repo: Repository, body: str | None) -> str:
        """Only the repository's own images are signed. Links to other files stay as they are."""

        def sign(source: re.Match[str]) -> str:
            found = self.find(source[0].removeprefix(self._site.url))
            return (
                escape(self.signed_url(found)) if found and found.repo_id == repo.id else source[0]
            )

        return IMAGE.sub(sign, str(self._render(body)))

    @cached_property
    def _render(self) -> "Renderer":
        # Imported on first use: most runs never ask for HTML.
        from playground.github.page.markdown import Renderer

        return Renderer(images=True)
