"""What people see on the dashboard, and what they can do there."""

import asyncio
import re

from tests.conversations.slack.test_approving import GUARDED
from tests.support import shop
from tests.support.model import runs
from tests.support.shop import DONE, MEND


async def waiting(team):
    issue = await team.fix(MEND, DONE, **GUARDED)
    await issue.reply("May I publish")
    [task], [request] = (team.stored(f"SELECT id FROM {t}") for t in ("tasks", "approvals"))
    return issue, f"/tasks/{task}", request


async def test_people_see_what_they_can_read_and_act_where_they_can_write(team, viewers):
    issue, page, request = await waiting(team)
    names = ("contributor", "visitor", "outsider")
    writer, reader, outsider = [await viewers().sign_in(name) for name in names]
    unseen = await writer.api.submit(repo="demo/guarded")
    await writer.api.until(unseen, "AWAITING_APPROVAL")
    shown, unseen = page.removeprefix("/tasks/"), unseen["task_id"]

    assert await writer.listed() == [unseen, shown]
    assert await writer.listed("/waiting") == [shown, unseen]
    assert await writer.listed("/?mine=on&status=Waiting&kind=Change&repo=demo/guarded") == [unseen]
    assert await writer.listed("/?status=Done") == await writer.listed("/?repo=demo/other") == []
    assert (await reader.listed(), await reader.listed("/waiting")) == ([shown], [])
    assert await outsider.listed() == []
    assert "demo/guarded" in await reader.get("/charts")
    assert "demo/guarded" not in await outsider.get("/charts") + await outsider.get("/")
    for part in ("", "/diff", "/patch"):
        await outsider.get(page + part, 404)
        await reader.get(f"/tasks/{unseen}{part}", 404)
    assert "/approve" in await writer.get(page)
    assert "/approve" not in await reader.get(page)

    weak = await viewers().sign_in(held=["agent.task.read"])
    team.playground.set_role("demo/guarded", "contributor", "read")
    for act in ("approve", "deny", "revise", "steer", "cancel", "retry"):
        for viewer, status in [(writer, 403), (reader, 403), (weak, 403), (outsider, 404)]:
            await viewer.post(f"{page}/{act}", status, request=request, text="No.")
    await weak.get(f"{page}/patch", 403)
    await issue.status("Waiting for approval")


async def test_a_task_with_no_repository_is_its_requesters_alone(team, viewers, maintainer):
    await team.restart(workers=0)
    task = (await maintainer.api.post("/tasks", {"task_description": "Say hello"}))["task_id"]
    other = await viewers().sign_in("contributor")
    assert (await maintainer.listed(), await other.listed()) == ([task], [])
    await other.get(f"/tasks/{task}", 404)
    assert "1 waiting for a worker" in await maintainer.get("/admin")


async def test_a_decision_holds_for_the_request_that_was_shown(team, maintainer):
    issue, page, first = await waiting(team)
    team.model.will(MEND, DONE, runs("echo '# Adds.' >> calc.py"), DONE)
    assert "Add a comment." in await maintainer.post(
        f"{page}/approve", 400, request=first, text="Add a comment."
    )
    await maintainer.post(f"{page}/revise", request=first, text="Add a comment.")
    await issue.reply("May I publish")
    assert "Add a comment." in team.model.asked[-1].text

    await maintainer.post(f"{page}/approve", 409, request=first)
    second = re.search(r'name="request" value="(\w+)"', await maintainer.get(page))[1]
    assert "Denied by maintainer" in await maintainer.post(f"{page}/deny", request=second)
    await issue.reply("Denied by")
    assert await team.pulls("demo/guarded") == []


async def test_steer_cancel_retry_and_the_charts_that_follow(team, maintainer):
    await team.restart(workers=0, public_url="http://shipmate.test")
    issue = await team.fix(MEND, DONE)
    status = await issue.status("Queued")
    page = re.search(r"\[Details]\(http://shipmate.test(/tasks/\w+)\)", status)[1]

    long = "Keep this. " * 1000
    assert long in await maintainer.post(f"{page}/steer", 400, text=long)
    await maintainer.post(f"{page}/steer", text="Keep the name.")
    await maintainer.post(f"{page}/retry", 409)
    assert "Cancelled" in await maintainer.post(f"{page}/cancel")
    assert "amount of US dollars" in await maintainer.post(f"{page}/retry", 400, budget="lots")
    assert "Queued" in await maintainer.post(f"{page}/retry", budget="$2")
    await team.restart(workers=1)
    pull = await issue.pull_request()
    assert "Keep the name." in team.model.asked[0].text
    assert "of $2.00" in await maintainer.get(page)

    await team.github.call("PUT", f"{pull['url']}/merge", {})
    await team.until_stored("SELECT id FROM tasks WHERE merged_at IS NOT NULL")
    await (await team.fix(DONE)).reply("Nothing changed")
    [micros] = team.stored("SELECT sum(micros) FROM ledger")
    assert team.stored("SELECT sum(amount) FROM daily_totals WHERE name = 'spent'") == [micros]
    charts = await maintainer.get("/charts")
    spent, *others = re.findall(r'class="figure">([^<]*)', charts)
    assert others == ["1", "1", spent]
    assert 'aria-label="Changes asked for" value="2"' in charts
    assert 'aria-label="Nothing changed" value="1"' in charts


async def test_an_admin_sends_a_failed_post_again_and_it_appears_once(team, viewers, maintainer):
    issue = await team.issue(shop.FILES)
    team.playground.faults.add("POST", "/comments$", status=422, message="Not today")
    await issue.say("/agent help")
    [job] = await team.until_stored("SELECT id FROM outbox WHERE error IS NOT NULL")
    assert "Given up" in await maintainer.get("/admin")

    plain = await viewers().sign_in("contributor", ["agent.task.read"])
    await plain.post(f"/admin/outbox/{job}", 403)
    await asyncio.gather(*(maintainer.post(f"/admin/outbox/{job}") for _ in range(2)))
    await issue.reply("/agent fix")
    await team.settle()
    assert "Given up" not in await maintainer.get("/admin")


async def test_a_bad_filter_is_named(maintainer):
    for path in ("/?status=x", "/?kind=x", "/?before=-1", "/charts?days=1", "/reports?before=²"):
        assert f"{re.search(r'[?](.*)=', path)[1]}: it must" in await maintainer.get(path, 400)


async def test_a_requester_who_may_not_approve_is_told_so(team, maintainer):
    config = shop.configured("approvals: {pull_request: always, separate_approver: true}")
    await (await team.fix(MEND, DONE, files=config)).reply("May I publish")
    [task] = await maintainer.listed()
    page = await maintainer.get(f"/tasks/{task}")
    assert ("/approve" in page, "/deny" in page, "Someone other than" in page) == (
        False,
        True,
        True,
    )
    assert await maintainer.listed("/waiting") == []
    assert "no such page" in await maintainer.get(f"/tasks/{task}/nothing", 404)
