"""The playground's page, in real Chromium."""

from playwright.async_api import expect

from tests.conversations.slack.test_approving import waiting_patch
from tests.support.browser import chromium, needs_chromium


@needs_chromium
async def test_approve_is_clicked_beside_the_github_thread(workspace, team, tmp_path):
    issue, _ = await waiting_patch(workspace, team)
    async with chromium() as browser:
        page = await browser.new_page(viewport={"width": 1500, "height": 1300})
        await page.goto(f"{team.playground.url}/demo/guarded/issues/{issue.number}")
        channel = page.locator("#slack-approvals")
        await channel.get_by_role("button", name="Approve").scroll_into_view_if_needed()
        await page.screenshot(path=tmp_path / "page.png")
        await channel.get_by_role("button", name="Approve").click()

        await expect(channel.get_by_role("button", name="Approve")).to_have_count(0, timeout=30_000)
        await expect(page.get_by_role("link", name="pull request #2").first).to_be_visible(
            timeout=30_000
        )
