"""`shipmate token`: an API key, made on the server itself. The server may be running."""

import os
import re
from pathlib import Path

from bot.api import scopes
from bot.api.keys import make_key
from bot.hosting import data_folder, storage
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.model import Settings
from core.clock import Clock
from core.text.quantities import parse_duration


async def main(login: str, name: str, named: list[str], role: str, expires: str | None) -> int:
    settings = SettingsReader(os.environ, Path.cwd(), "DATABASE_URL").general(may_only_queue=True)
    by_role = {"user": scopes.USER, "admin": scopes.OPERATOR, "worker": scopes.WORKER}
    if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,38}", login, re.ASCII):
        raise CannotStart("LOGIN must be a GitHub login, such as octocat.")
    if problem := scopes.problem_with(named):
        raise CannotStart(f"--scope: {problem}.")
    try:
        lifetime = parse_duration(expires) if expires else None
    except ValueError as error:
        raise CannotStart(f"--expires {error}.") from None
    print(await issue(settings, login, name, named or sorted(by_role[role]), lifetime))
    return 0


async def issue(
    settings: Settings, login: str, name: str, wanted: list[str], lifetime: float | None = None
) -> str:
    data_folder.prepare(settings.data_dir)
    async with storage.open_database(settings, Clock()) as db:
        _, key = await db.write(
            lambda tx: make_key(tx, login, name, wanted, lifetime and tx.now + lifetime)
        )
    return key
