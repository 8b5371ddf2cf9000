"""The page of notes. The test in Chromium leaves screenshots in its folder."""

from playwright.async_api import expect

from bot.web.views.notes import REPOSITORIES_A_PAGE
from tests.conversations.notes.steps import CENTS, RULE, proposed, remember, stored, told
from tests.support import shop
from tests.support.api import Api
from tests.support.browser import chromium, needs_chromium
from tests.support.pull import FILES
from tests.support.workspace import Workspace


async def test_who_sees_and_who_acts(team, viewers):
    workspace = Workspace(team)
    await team.stop()
    await workspace.start()
    await remember(await team.issue(), by="contributor")
    await workspace.mention("remember Said among ourselves.", channel="shared")
    await workspace.sees("Kept as note 2", "shared")
    (key,) = team.stored("SELECT DISTINCT repository FROM notes")
    await remember(await team.issue(repository="demo/other"), "Elsewhere.")

    reader = await viewers().sign_in("visitor")
    page = await reader.get("/notes")
    assert CENTS in page
    assert "contributor" in page
    assert "ourselves" not in page
    assert "Forget" not in page
    await reader.post("/notes/1/forget", 403, repository=key)
    await reader.post("/notes/2/forget", 404, repository=key)
    stranger = await viewers().sign_in("nobody")
    assert "No notes yet" in await stranger.get("/notes")
    await stranger.post("/notes/1/forget", 404, repository=key)
    watcher = await viewers().sign_in(held={"agent.task.read"})
    await watcher.post("/notes/1/forget", 403, repository=key)

    writer = await viewers().sign_in("contributor")
    await writer.post("/notes/3/forget", 404, repository=key)
    page = await writer.post("/notes/1/forget", repository=key)
    assert "ourselves" in page
    assert CENTS not in page
    team.playground.set_role(shop.NAME, "contributor", "read")
    await writer.post("/notes/2/forget", 404, repository=key)
    assert stored(team) == ["Said among ourselves.", "Elsewhere."]


async def test_many_repositories_take_several_pages(team, maintainer):
    for number in range(REPOSITORIES_A_PAGE + 1):
        await remember(await team.issue(repository=f"demo/r{number:02}"))
    first = await maintainer.get("/notes")
    assert first.count(CENTS) == REPOSITORIES_A_PAGE
    assert 'href="/notes?from=10"' in first
    second = await maintainer.get("/notes?from=10")
    assert second.count(CENTS) == 1
    assert "demo/r10" in second
    assert "More" not in second


@needs_chromium
async def test_the_buttons_in_a_browser(team):
    issue = await team.issue(FILES)
    await remember(issue, by="contributor")
    await remember(issue, "Never write `<b class=planted>`.\nUse the helpers in `markup.py`.")
    pull = await proposed(team, RULE)
    await pull.reply("proposes note 3")
    async with chromium() as browser:
        page = await browser.new_page(viewport={"width": 1200, "height": 500})
        await page.goto(team.bot.url)
        await page.get_by_label("API token").fill((await Api.of(team)).token)
        await page.keyboard.press("Enter")
        await page.get_by_role("link", name="Notes").click()
        await expect(page.get_by_text("<b class=planted>")).to_be_visible()
        await page.screenshot(path=team.folder / "notes.png")
        await page.set_viewport_size({"width": 375, "height": 700})
        await page.screenshot(path=team.folder / "notes-narrow.png")
        await page.get_by_label("Keep note 3").click()
        await expect(page.get_by_text("The agent, approved by maintainer")).to_be_visible()
        await page.get_by_label("Forget note 1").click()
        await expect(page.get_by_text(CENTS)).to_have_count(0)
    assert RULE in await told(team, issue)
