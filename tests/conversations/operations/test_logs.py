"""The log of a real process."""

import json

import pytest

from tests.conversations.workers.fleet import ROOT
from tests.support.api import Api
from tests.support.shop import DONE, MEND
from tests.support.workspace import Workspace

LIFE = ["task created", "run leased", "run handed back", "task ended"]


@pytest.mark.processes
async def test_a_request_id_leads_to_every_line_of_its_task(idle_team):
    team, workspace = idle_team, Workspace(idle_team)
    team.model.will(MEND, DONE)
    await workspace.start(process=True, environment={"PYTHONPATH": str(ROOT)})
    await team.fix()
    await team.until_stored("SELECT id FROM tasks WHERE status = 'COMPLETED'")
    await workspace.mention("fix demo/shop add() subtracts")
    await workspace.sees("is ready")
    task = await (await Api.of(team)).submit(wait=True)
    await team.settle()
    log, team.issues = team.bot.log, []
    await team.stop()

    lines = [json.loads(line) for line in log.read_text().splitlines()]
    created = {line["channel"]: line for line in lines if line["event"] == "task created"}
    assert list(created) == ["github", "slack", "api"]
    for channel, first in created.items():
        own = [line for line in lines if line.get("request") == first["request"]]
        arrival = "API command" if channel == "api" else "request received"
        assert {line["event"] for line in own} >= {arrival, *LIFE}
        assert [line for line in lines if line.get("task") == first["task"]] == [
            line for line in own if line["event"] != "request received"
        ]
    assert (task["task_id"], task["otel_trace_id"]) == (created["api"]["task"], None)
