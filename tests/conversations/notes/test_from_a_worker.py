"""A worker on another machine is given the notes, and its proposals are not taken on trust."""

import pytest

from core.notes import MAX_LENGTH
from core.store import runs
from core.store.db.database import Database
from core.work import Work
from tests.conversations.notes.steps import CENTS, RULE, remember
from tests.conversations.workers.conftest import fleet  # noqa: F401
from tests.support.pull import Pull

SENT = ("x" * (MAX_LENGTH + 1), "\0", f" {RULE}\u200b\n", RULE, "Second.", "Third.")


@pytest.mark.parametrize(
    ("command", "taken"), [("fix by two", (RULE, "Second.")), ("fix", ()), ("ask why?", ())]
)
async def test_what_is_taken_of_its_proposals(fleet, command, taken):  # noqa: F811
    team, control = fleet.team, fleet.control()
    pull = await Pull.open(team)
    await remember(pull)
    await pull.say(f"/agent {command}")
    assignment = await control.lease("one")
    assert [(note.author, note.text) for note in assignment.notes] == [("maintainer", CENTS)]

    await control.checkpoint(assignment.lease, Work(proposals=SENT))
    async with Database(team.database, team.clock) as db:
        run = await db.read(lambda tx: runs.get(tx, assignment.lease.run_id))
    assert run.work.proposals == taken
