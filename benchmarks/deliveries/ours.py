"""Shipmate under load, and the proof that it kept what it acknowledged."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

from benchmarks.deliveries.rivals import Server
from benchmarks.deliveries.sending import FIRST_ID, Answers


def server(team: Any) -> Server:
    return Server(team.bot.process.pid, urlsplit(team.bot.url).port)


def handled(team: Any) -> int:
    return len(team.stored("SELECT id FROM inbox WHERE completed_at IS NOT NULL AND error IS NULL"))


async def kill_and_check(team: Any, loads: Iterable[Answers]) -> None:
    """Killed, so that it has no chance to write anything late."""
    await team.bot.kill()
    keys = team.stored("SELECT key FROM inbox WHERE key LIKE 'github:comment:%'")
    stored = sorted(number for key in keys if (number := int(key.rpartition(":")[2])) >= FIRST_ID)
    acknowledged = sorted(comment for load in loads for comment in load.commands)
    if stored != acknowledged:
        raise RuntimeError(f"{len(acknowledged)} commands acknowledged, {len(stored)} stored.")
    if crashed := team.stored("SELECT error FROM inbox WHERE error IS NOT NULL"):
        raise RuntimeError(f"Commands were not handled as usual: {crashed[0]}")
