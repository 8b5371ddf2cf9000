"""Stores today's data as a new archive: `python -m tests.conversations.releases`."""

import asyncio
import sqlite3
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from core.store.migrate import known_versions
from tests.support import shop
from tests.support.fleet import STALE, Fleet
from tests.support.model import runs
from tests.support.team import open_team

ASKS = """@id("ask") @tier("soft") forbid (principal, action, resource)
when { context has command && context.command like "echo*" };"""
SCHEDULED = "schedules: [{cron: '@monthly', recipe: default}]\n"


async def play(folder):
    async with open_team(folder) as team:
        await team.start()
        files = shop.configured(SCHEDULED, **{".github/agent.cedar": ASKS})
        await (await team.fix(shop.MEND, shop.DONE, files=files)).pull_request()
        parked = await team.fix(shop.MEND, runs("echo reached"))
        await parked.reply("May the agent make this call?")
        first = team.issues[0]
        await first.say("/agent remember Prices are in cents.")
        await first.reply()
        fleet = await Fleet.of(team)
        await fleet.add(a=STALE, b=STALE)
        await fleet.start(repositories=fleet.names, canary=1)
        await fleet.until("AWAITING_APPROVAL")
        await team.until_stored("SELECT 1 FROM schedules WHERE due_at IS NOT NULL", skipping=1)
        await team.settle()


def anonymous(entry):
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    return entry


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(play(Path(name)))
        for database in ("data/shipmate.db", "github/github.sqlite3"):
            with closing(sqlite3.connect(Path(name, database))) as connection:
                connection.execute("VACUUM")
        archive = Path(__file__).with_name(f"schema-{known_versions()[-1]}.tar.xz")
        with tarfile.open(archive, "x:xz") as packed:
            for part in (
                "data/shipmate.db",
                "data/artifacts",
                "github/github.sqlite3",
                "github/repositories",
            ):
                packed.add(Path(name, part), part, filter=anonymous)
