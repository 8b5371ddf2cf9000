"""Reading a repository's configuration and rules in few calls."""

import base64
import re
from collections.abc import Sequence
from typing import Any

from cachetools import LRUCache, TTLCache

from bot.github.api import Api
from bot.github.app import READ, GitHubApp
from core.clock import Clock
from core.config.model import PATHS, RepoConfig
from core.config.reading import MAX_BYTES, read_config
from core.failures import Refused
from core.policy.rules import REPOSITORY_RULES
from core.ports import ConfigFile
from core.text.decoding import decode
from core.threads import Repository

_ONE_REQUEST = 2
"""Seconds: from hearing a label to the pre-flight of its task."""


class ConfigFiles:
    def __init__(self, app: GitHubApp, clock: Clock) -> None:
        self._app = app
        self._blobs: LRUCache[str, bytes] = LRUCache(256)
        self._unshared: TTLCache[str, bool] = TTLCache(1024, _ONE_REQUEST, timer=clock.now)

    async def at(
        self, repository: Repository, commit: str | None
    ) -> tuple[ConfigFile | None, ConfigFile | None]:
        """The configuration and the rules. With no commit, as the default branch has them now."""
        api = self._app.api(repository)
        config, rules = await self._read(api, repository.name, commit, PATHS, [REPOSITORY_RULES])
        return config or await self._shared(repository), rules

    async def checked(self, repository: Repository) -> RepoConfig:
        return _parsed((await self.at(repository, None))[0])

    async def current(self, repository: Repository, word: str = "") -> RepoConfig:
        """A mistake in the file is left for the pre-flight to explain.

        It is raised if the file seems to declare `word`, since then no task would start.
        """
        file, _ = await self.at(repository, None)
        try:
            return _parsed(file)
        except Refused:
            if file and _declares(file, word):
                raise
            return RepoConfig()

    async def _shared(self, repository: Repository) -> ConfigFile | None:
        """From the owner's `.github` repository, if it is public or the App is installed on it."""
        if repository.key in self._unshared:
            return None
        name, api = f"{repository.name.partition('/')[0]}/.github", self._app.api(repository)
        if await self._app.as_app.find(f"/repos/{name}/installation"):
            api = self._app.api(repository.but(name=name, id=""), READ)
        (file,) = await self._read(api, name, None, PATHS)
        if file is None:
            self._unshared[repository.key] = True
        return file and ConfigFile(f"{name}/{file.origin}", file.content)

    async def _read(
        self, api: Api, name: str, commit: str | None, *choices: Sequence[str]
    ) -> list[ConfigFile | None]:
        base, query = f"/repos/{name}/contents", f"?ref={commit}" if commit else ""
        listing = await api.find(f"{base}/.github{query}")
        entries = {entry["path"]: entry for entry in listing} if isinstance(listing, list) else {}
        files: list[ConfigFile | None] = []
        for paths in choices:
            entry = next((entries[path] for path in paths if path in entries), None)
            content = entry and await self._content(api, f"{base}/{entry['path']}{query}", entry)
            files.append(
                ConfigFile(entry["path"], content) if entry and content is not None else None
            )
        return files

    async def _content(self, api: Api, url: str, entry: Any) -> bytes | None:
        if entry["sha"] in self._blobs:
            return self._blobs[entry["sha"]]
        file = await api.find(url)
        if not (isinstance(file, dict) and file["type"] == "file"):
            return None
        # GitHub leaves out the content of a large file, which must not read as an empty one.
        large = file["size"] > MAX_BYTES
        content = bytes(MAX_BYTES + 1) if large else base64.b64decode(file["content"])
        if entry["type"] == "file" and file["path"] == entry["path"]:  # Not reached by a link.
            self._blobs[file["sha"]] = content
        return content


def _parsed(file: ConfigFile | None) -> RepoConfig:
    return read_config(file.content, file.origin) if file else RepoConfig()


def _declares(file: ConfigFile, word: str) -> bool:
    text, name = decode(file.content, guess=True), re.escape(word)
    declaration = rf"(?:verb|label): *[\"']?{name}(?![\w-])|[ {{]{name}:"
    return bool(word and re.search(declaration, text.partition("workflows:")[2], re.IGNORECASE))
