"""Signatures, templates and attachments."""

import base64
import json

from tests.support import shop
from tests.support.model import runs
from tests.support.shop import DONE, MEND

PNG = b"\x89PNG\r\n\x1a\n" + bytes(40)


async def test_commits_are_verified_where_the_base_requires_it(team):
    team.model.will(MEND + runs("chmod +x calc.py; ln -s calc.py link"), DONE)
    issue = await team.issue(shop.configured("approvals: {pull_request: never}"))
    team.playground.require_signatures(shop.NAME, "main")
    team.playground.signs_commits = False
    await issue.say("/agent fix")
    await issue.reply("must be signed", "Nothing was pushed", "The patch is kept")
    assert await team.branches() == ["main"]

    team.playground.signs_commits = True
    await issue.say("/agent retry")
    pull = await issue.pull_request()
    made = await team.github.get(f"/repos/{shop.NAME}/git/commits/{pull['head']['sha']}")
    assert made["verification"]["verified"]
    assert "Co-authored-by: maintainer" in made["message"]
    clone = await team.checkout(pull["head"]["ref"])
    assert (clone / "link").is_symlink()
    assert (clone / "calc.py").stat().st_mode & 0o100


async def test_the_template_is_followed(team):
    template = "## Summary\n<!-- Say why. -->\n\n## Testing\n\n## Checklist\n- [ ] Docs\n"
    files = {**shop.FILES, ".github/PULL_REQUEST_TEMPLATE.md": template}
    body = (await (await team.fix(MEND, DONE, files=files)).pull_request())["body"]

    parts = ("## Summary", "It now adds.", "## Testing", "| Check |", "- [ ] Docs", "Closes #1")
    assert sorted(parts, key=body.index) == list(parts)


async def test_a_private_screenshot_reaches_the_model_and_an_unreadable_one_is_named(team):
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    shot = team.playground.attach(shop.NAME, "shot.png", PNG, "image/png")
    body = f"![shot]({shot})\n![inside]({team.model.url}/inside.png)"
    issue = await team.fix(MEND, DONE, body=body)

    await issue.pull_request()
    assert base64.b64encode(PNG).decode() in json.dumps(team.model.asked[0].body)
    assert "could not be read" in await issue.status("inside")
