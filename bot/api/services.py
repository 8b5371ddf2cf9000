"""What the routes work with."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from bot.api.auth import Authenticator
from bot.fetching import Fetcher
from bot.github.directory import Directory
from bot.hosting.vault import Vault
from bot.settings.model import Settings
from core.addresses import AddressGuard
from core.blobs import Blobs
from core.engine.leasing.control_plane import LocalControlPlane
from core.git.command import Git
from core.limits import Limits
from core.ports import Source
from core.screening import Screen
from core.security.scans import Report
from core.store.db.database import Database


@dataclass(frozen=True)
class Services:
    settings: Settings
    limits: Limits
    public_url: str | None
    db: Database
    blobs: Blobs
    git: Git
    control: LocalControlPlane
    source: Source
    directory: Directory
    screen: Screen
    guard: AddressGuard
    fetcher: Fetcher
    vault: Vault
    authenticator: Authenticator
    analyzers: Callable[[], Mapping[str, str | None]]
    stopping: asyncio.Event

    async def served_patch(self, name: str) -> bytes:
        """A stored patch is exact, so it may show a secret that the repository already had."""
        text, redact = (await self.blobs.get(name)).decode("latin-1"), self.screen.redactor.redact
        return (await asyncio.to_thread(redact, text, diff=True)).encode("latin-1")

    async def scan_report(self, name: str) -> Report:
        return await asyncio.to_thread(Report.model_validate_json, await self.blobs.get(name))
