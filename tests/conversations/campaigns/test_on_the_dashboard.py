"""Campaigns on the dashboard, and the pages of tasks that nobody asked for in a thread."""

import re

import pytest
from playwright.async_api import expect

from bot.web.views import campaigns
from tests.conversations.dashboard.test_in_a_browser import page  # noqa: F401
from tests.conversations.repositories.test_own_workflows import BUMP
from tests.conversations.repositories.test_schedules import scheduled, tick
from tests.support.browser import needs_chromium
from tests.support.fleet import FRESH, STALE, Fleet


def buttons(html):
    return set(re.findall(r'action="/campaigns/\w+/(\w+)"', html))


async def test_only_its_requester_sets_it_going_and_an_admin_may_stop_it(team, viewers, maintainer):
    fleet = await Fleet.of(team, "contributor")
    await fleet.add(a=STALE, b=STALE)
    await fleet.start(canary=1, title="<i>2026</i>")
    await fleet.until("AWAITING_APPROVAL")
    here, reading = f"/campaigns/{fleet.id}", {"agent.task.read"}
    owner, other = (
        await viewers().sign_in("contributor"),
        await viewers().sign_in("visitor", reading),
    )
    narrow = await viewers().sign_in("contributor", reading)

    assert [here in await v.get("/waiting") for v in (owner, maintainer)] == [True, False]
    assert [here in await v.get("/campaigns") for v in (maintainer, other)] == [True, False]
    await other.get(here, 403)
    await owner.get("/campaigns/none", 404)
    assert "&lt;i&gt;2026" in await owner.get(here)
    offered = [buttons(await each.get(here)) for each in (owner, maintainer, narrow)]
    assert offered == [{"approve", "cancel"}, {"cancel"}, set()]
    await maintainer.post(f"{here}/approve", 403)
    await narrow.post(f"{here}/approve", 403)
    await owner.post(f"{here}/approve", 403, csrf="forged")
    await owner.post(f"{here}/resume", 409)

    await team.restart(workers=0)
    await owner.post(f"{here}/approve")
    assert buttons(await maintainer.post(f"{here}/pause")) == {"cancel"}
    for budget in ("lots", "9999999"):
        await owner.post(f"{here}/resume", 400, budget=budget)
    assert "of $35" in await owner.post(f"{here}/resume", budget="$35")
    await maintainer.post(f"{here}/cancel")
    await owner.post(f"{here}/rerun")
    await team.restart(workers=1)
    await fleet.until("COMPLETED")
    assert await fleet.pulls() == {"a": 1, "b": 1}


async def test_its_repositories_are_paged_and_lead_to_their_tasks(fleet, maintainer, monkeypatch):
    monkeypatch.setattr(campaigns, "PAGE", 2)
    await fleet.add(a=STALE, b=FRESH, c=STALE)
    await fleet.run(instruction="Move to 2026.")
    here = f"/campaigns/{fleet.id}"
    a, b, c = (target["task_id"] for target in (await fleet.targets()).values())
    assert await maintainer.listed(here) == [a, b]
    assert await maintainer.listed(f"{here}?from={_next(await maintainer.get(here))}") == [c]
    assert await maintainer.listed(f"{here}?status=open") == [a, c]
    await maintainer.get(f"{here}?status=odd", 400)
    assert '/demo/a/pull/1">Pull request' in await maintainer.get(here)

    unchanged = await maintainer.get(f"/tasks/{b}")
    for text in (f'href="{here}">new-year', "Nothing needed changing", "Recipe first", "no model"):
        assert text in unchanged


def _next(html):
    return re.search(r'from=(\d+)">Next', html)[1]


@pytest.mark.schedules
async def test_a_scheduled_task_names_its_schedule_and_workflow(team, maintainer):
    await scheduled(team, "run: bump", BUMP)
    await tick(team)
    (task,) = await maintainer.listed()
    shown = await maintainer.get(f"/tasks/{task}")
    for text in ('/.github">a schedule', "Workflow bump", "Run stamp"):
        assert text in shown
    assert "agent's" not in shown


@needs_chromium
async def test_it_is_approved_and_followed_in_a_browser(fleet, team, page):  # noqa: F811
    await fleet.add(a=FRESH, b={".github/agent.yml": STALE[".github/agent.yml"]}, c=STALE, d=STALE)
    await fleet.start(repositories=["demo/typo", "demo/*"], canary=2, instruction="Move to 2026.")
    await fleet.until("AWAITING_APPROVAL")
    await page.get_by_role("link", name="Waiting for me").click()
    await page.get_by_role("link", name="new-year").click()
    await page.screenshot(path=team.folder / "campaign.png", full_page=True)
    await page.set_viewport_size({"width": 360, "height": 700})
    await page.emulate_media(color_scheme="dark")
    await page.screenshot(path=team.folder / "campaign-phone.png", full_page=True)
    assert await page.evaluate("document.documentElement.scrollWidth") == 360
    await page.get_by_role("button", name="Approve the rest").click()
    await expect(page.get_by_text("5 of 5 repositories done")).to_be_visible(timeout=30_000)
    await expect(page.get_by_role("link", name="Pull request")).to_have_count(2)
    await page.set_viewport_size({"width": 1200, "height": 800})
    for name in "ab":
        await page.get_by_role("link", name=f"demo/{name}").click()
        await page.screenshot(path=team.folder / f"task-{name}.png", full_page=True)
        await page.get_by_role("link", name="new-year").click()
