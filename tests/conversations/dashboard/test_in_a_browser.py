"""The dashboard in real Chromium. Each page leaves a screenshot in the test's folder."""

import pytest
from playwright.async_api import expect

from tests.conversations.scans.risky import HASHING
from tests.conversations.slack.test_approving import GUARDED
from tests.support import shop
from tests.support.api import Api
from tests.support.browser import chromium, needs_chromium
from tests.support.model import calls, runs, says
from tests.support.shop import DONE, MEND

pytestmark = needs_chromium

HOSTILE = '"><img src=x class=planted><script class=planted>document.title=1<\\script>'
MARKDOWN = f"</details></pre>{HOSTILE}\n\n<details><summary>{HOSTILE}</summary>\n\n" + (
    "![planted](http://127.0.0.1:9/a.png) [planted](javascript:alert(1))"
)


@pytest.fixture
async def page(team):
    async with chromium() as browser:
        page, complaints = await browser.new_page(viewport={"width": 1200, "height": 800}), []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        await page.goto(team.bot.url)
        await page.screenshot(path=team.folder / "login.png")
        await page.get_by_label("API token").fill((await Api.of(team)).token)
        await page.keyboard.press("Enter")
        await expect(page.get_by_text("No tasks yet")).to_be_visible()
        yield page
        assert complaints == []


async def test_a_task_appears_by_itself_and_is_approved_by_keyboard(team, page):
    issue = await team.fix(says("`add` has the wrong operator.") + MEND, DONE, **GUARDED)
    await issue.reply("May I publish")
    await expect(page.get_by_text("Waiting", exact=True).last).to_be_visible(timeout=30_000)
    await page.get_by_role("link", name="add() subtracts").press("Enter")
    await expect(page.locator(".added")).to_have_text("2    return a + b")
    await expect(page.locator(".added .k")).to_have_text("return")
    await page.screenshot(path=team.folder / "approval.png", full_page=True)

    await page.get_by_role("textbox").fill("Half a thought")
    async with page.expect_response(page.url):
        pass
    await expect(page.get_by_role("textbox")).to_have_value("Half a thought")
    await page.get_by_role("textbox").clear()
    await page.keyboard.press("Tab")
    await page.keyboard.press("Enter")
    await expect(page.get_by_role("link", name="pull request #2")).to_be_visible(timeout=30_000)
    await expect(page.locator("[data-live]")).to_have_count(0)
    assert any("Approved by `maintainer`" in c["body"] for c in await issue.bot_comments())


async def test_hostile_text_stays_text_on_every_page(team, page):
    write = calls("write_file", path=f"{HOSTILE[:28]}.html", content=f"{HOSTILE}\u202e\n")
    files = {**GUARDED["files"], f"{HOSTILE[:28]}.py": HASHING}
    issue = await team.fix(
        says(MARKDOWN) + MEND + write,
        says(MARKDOWN),
        files=files,
        title=HOSTILE,
        command=f"/agent fix `{HOSTILE}`",
    )
    await issue.reply("May I publish")
    api = await Api.of(team)
    asked = {"repo": shop.NAME, "analyzers": ["bandit"]}
    scan = await api.post("/scans", asked, headers={"Prefer": "wait=60"})
    team.playground.faults.add("POST", "/comments$", status=422, message=HOSTILE)
    await issue.say("/agent help")
    await team.until_stored("SELECT id FROM outbox WHERE error IS NOT NULL")
    [task] = team.stored("SELECT task_id FROM approvals")

    quoting = {
        "tasks": "/",
        "waiting": "/waiting",
        "task": f"/tasks/{task}",
        "diff": f"/tasks/{task}/diff",
        "report": f"/reports/{scan['task_id']}",
        "admin": "/admin",
    }
    others = {"reports": "/reports", "charts": "/charts", "filtered": f"/?repo={HOSTILE}"}
    for name, path in (quoting | others).items():
        await page.goto(team.bot.url + path)
        planted = ".planted, main img, main script, a[href^=javascript]"
        assert await page.locator(planted).count() == 0, name
        assert name in others or HOSTILE[:28] in await page.inner_text("main"), name
        for scheme, width in [("light", 1200), ("dark", 375)]:
            await page.emulate_media(color_scheme=scheme)
            await page.set_viewport_size({"width": width, "height": 700})
            assert await page.evaluate("document.documentElement.scrollWidth") <= width, name
            await page.screenshot(path=team.folder / f"{name}-{scheme}.png", full_page=True)
        assert name != "diff" or "\\u202e" in await page.inner_text(".diff")


async def test_a_new_request_never_slips_under_the_buttons(team, page):
    issue = await team.fix(MEND, DONE, runs("echo '# Unseen.' >> calc.py"), DONE, **GUARDED)
    await issue.reply("May I publish")
    [task], [first] = (team.stored(f"SELECT id FROM {t}") for t in ("tasks", "approvals"))
    await page.goto(f"{team.bot.url}/tasks/{task}")
    await page.locator(".added .k").dblclick()
    asked = {"request_id": first, "instruction": "More."}
    await (await Api.of(team)).post(f"/tasks/{task}/request-changes", asked)
    await issue.reply("May I publish", "Unseen")

    async with page.expect_response(page.url):
        pass
    await expect(page.get_by_text("out of date")).to_be_visible(timeout=30_000)
    await expect(page.locator("[name=request]")).to_have_value(first)
