"""Set-up in real Chromium, as far as a pull request."""

from playwright.async_api import expect

from tests.support.browser import chromium, needs_chromium
from tests.support.model import KEY
from tests.support.shop import DONE, MEND


@needs_chromium
async def test_from_the_link_to_a_pull_request(idle_team, server, tmp_path):
    team, complaints = idle_team, []
    await server.start()
    async with chromium() as browser:
        page = await browser.new_page(viewport={"width": 760, "height": 800})
        page.on("console", lambda message: complaints.append(message.text))

        async def leave(name, by, role="button"):
            await page.screenshot(path=tmp_path / f"{name}.png", full_page=True)
            await page.get_by_role(role, name=by).click()

        # Another site than the playground's, as GitHub is, so that the cookie's rules apply.
        await page.goto(server.link.replace("127.0.0.1", "localhost"))
        await page.get_by_label("Organisation").fill("demo")
        await page.get_by_text("Not on github.com?").click()
        await page.get_by_label("Enterprise Server address").fill(team.playground.url)
        await leave("1-github", "Continue")
        await leave("2-create", "Create the App on GitHub")
        await page.get_by_role("button", name="Create GitHub App for demo").click()

        await page.get_by_label("API key").fill("mistyped")
        await page.get_by_text("Your own server, or").click()
        await page.get_by_label("Server address").fill(team.model.url)
        await leave("3-model", "Try it")
        await expect(page.get_by_role("alert")).to_contain_text("rejected the key", timeout=30_000)
        await page.get_by_label("API key").fill(KEY)
        await page.emulate_media(color_scheme="dark")
        await leave("4-mistake", "Try it")

        await page.wait_for_url("**/setup/slack")
        await page.set_viewport_size({"width": 360, "height": 800})
        await leave("5-slack", "Skip for now", "link")
        await page.emulate_media(color_scheme="light")
        await page.set_viewport_size({"width": 760, "height": 800})
        await page.get_by_text("No lasting disk").click()
        await leave("6-install", "Start and install")
        await server.serving()
        await page.get_by_role("button", name="Install", exact=True).click()
        await page.wait_for_url("http://localhost:*/**")
    assert [text for text in complaints if "Content Security Policy" in text] == []

    issue = await team.fix(MEND, DONE)
    await team.until(issue.status_comments, skipping=1)
    assert await team.changed(await issue.pull_request())
