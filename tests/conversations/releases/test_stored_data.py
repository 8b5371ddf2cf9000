"""What an earlier release stored still opens, and its parked task still finishes.

Each archive is a data folder and its playground, as the release of that schema left them: issue 1
has its pull request, and on issue 3 the agent has made an edit and waits for a call's approval.
From schema 8 on there are also a note, a schedule and a campaign that waits for approval.
Never remake one. When a release changes what is stored, `__main__.py` adds another.
"""

import tarfile
import time
from pathlib import Path

import pytest

from tests.support.api import Api
from tests.support.fleet import Fleet
from tests.support.shop import DONE
from tests.support.team import open_team
from tests.support.viewer import Viewer

ARCHIVES = sorted(Path(__file__).parent.glob("schema-*.tar.xz"))


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name)
async def test_it_opens_whole_and_the_parked_task_finishes(tmp_path, archive):
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")
    async with open_team(tmp_path) as team:
        await finish_what_is_stored(team)


async def finish_what_is_stored(team):
    (then,) = team.stored("SELECT max(at) FROM events")
    team.clock.skip(then + 60 - time.time())
    team.model.will(DONE)
    await team.start()

    api = await Api.of(team)
    parked, done = await api.get("/tasks?repo=demo/shop")
    assert (parked["status"], done["status"], done["pr_number"]) == (
        "AWAITING_APPROVAL",
        "COMPLETED",
        2,
    )
    patch = (await api.get(f"/tasks/{done['task_id']}"))["artifact_uri"].removeprefix("/v1")
    assert b"+    return a + b" in (await api.call("GET", patch)).content

    totals = "SELECT name || ' ' || sum(amount) FROM daily_totals GROUP BY name ORDER BY name"
    waiting = await api.get("/campaigns")
    [spent] = team.stored("SELECT sum(micros) FROM ledger")
    assert team.stored(totals) == [
        f"begun {2 + len(waiting)}",
        f"proposed {1 + len(waiting)}",
        f"spent {spent}",
    ]
    reader = Viewer(team)
    async with reader.session:
        await reader.sign_in("visitor")
        assert await reader.listed() == [parked["task_id"], done["task_id"]]

    issue = team.thread(3)
    await issue.reply("May the agent make this call?")
    await issue.approve()
    assert await team.changed(await issue.pull_request()) == ["calc.py"]
    assert [asked.last for asked in team.model.asked] == ["reached"]

    for campaign in waiting:
        fleet = Fleet(team, api)
        fleet.id = campaign["campaign_id"]
        await fleet.act("approve")
        assert (await fleet.until("COMPLETED"))["counts"]["open"] == 2
        await issue.say("/agent forget")
        await issue.reply("Prices are in cents.")
        team.clock.skip(32 * 86400)
        await team.until_stored("SELECT 1 FROM tasks WHERE thread LIKE '%schedule:%'")
