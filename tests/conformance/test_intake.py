"""The calls of recovery and polling, against GitHub's own descriptions."""

import re

import pytest

from tests.conformance.descriptions import check_call

pytestmark = pytest.mark.conformance


async def test_everything_that_recovery_and_polling_send(idle_team):
    team = idle_team
    await team.start(github_events="auto", model=None, workers=0)
    await team.stop()
    issue = await team.fix(command="/agent status")
    await issue.label("agent:fix")
    team.clock.skip(5)
    await issue.edit(body="Edited since.")
    await team.push("agent/work", {"new.py": "new = 1\n"})
    pull = await team.github.pull("agent/work")
    await team.github.post(f"{pull}/reviews", {"event": "COMMENT", "body": "Nice."})
    await team.restart()
    team.playground.webhook_url = None
    await issue.reply("no task")
    await team.until(lambda: any(c.status == 304 for c in team.bot_calls(path="/ev")), skipping=10)

    calls = team.bot_calls()
    assert [problem for call in calls for problem in check_call(call)] == []
    assert {re.sub(r"[0-9a-f]{40}|\d+", "N", call.path) for call in calls} >= {
        *("/app/hook/deliveries", "/app/hook/deliveries/N"),
        *("/app/installations", "/installation/repositories"),
        *(f"/repos/demo/shop/issues/{path}" for path in ("comments", "events", "N")),
        *(f"/repos/demo/shop/pulls{path}" for path in ("", "/N/reviews", "/N/reviews/N/comments")),
        "/repos/demo/shop/commits/N/check-runs",
    }
