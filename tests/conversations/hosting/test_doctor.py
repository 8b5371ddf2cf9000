"""The doctor finds each fault, gives its remedy, and changes nothing."""

import re

from bot.api import scopes
from bot.cli import doctor, token
from bot.settings.model import Settings
from tests.playground.world import commit, git, rsa_key
from tests.support import shop
from tests.support.model import KEY
from tests.support.sandbox import needs_sandbox
from tests.support.team import MODEL
from tests.support.workspace import Workspace


def failures(output):
    """Each failure's text and remedy, by subject."""
    found = re.findall(r"^FAIL  (.{13})(.*(?:\n {19}.*)*)", output, re.MULTILINE)
    assert all(" -> " in text for _, text in found), output
    return {subject.strip(): text for subject, text in found}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files}


async def test_a_sound_installation_passes_running_or_stopped(team, operator):
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    slack = Workspace(team).settings(slack_app_token=team.playground.slack.app_token)
    code, output = await operator(doctor.main, None, False, **slack)
    assert code == 0, output
    for said in ("is sound", "On demo.", "all the scopes", "Socket Mode", "$3.00 in and $15.00"):
        assert said in output
    assert {call.method for call in team.bot_calls()} == {"GET"}
    assert [asked.max_tokens for asked in team.model.consulted] == [16]

    await team.stop()
    before = contents(team.data)
    assert (await operator(doctor.main, None, False, model=None))[0] == 0
    assert contents(team.data) == before


async def test_every_fault_is_told_at_once_with_its_remedy(idle_team, operator):
    team, slack = idle_team, Workspace(idle_team).settings()
    await team.start(github_webhook_secret="not the App's")
    await team.issue()
    await team.playground.settled()
    team.change_stored("UPDATE alembic_version SET version_num = '9999'")
    del team.playground.permissions["actions"]
    team.playground.slack.scopes.remove("files:read")

    wrong = {"model_api_key": "a-wrong-model-key", "other_models": "anthropic:unheard-of"}
    code, output = await operator(doctor.main, None, False, **slack, **wrong)
    failed = failures(output)
    assert (code, set(failed)) == (1, {"Database", "Permissions", "Deliveries", "Slack", "Model"})
    assert "schema 9999" in failed["Database"]
    assert "lacks actions: read" in failed["Permissions"]
    assert "SHIPMATE_GITHUB_WEBHOOK_SECRET" in failed["Deliveries"]
    assert "lacks files:read" in failed["Slack"]
    assert "refuses the key (401)" in output
    assert "SHIPMATE_MODEL_PRICE" in output
    assert "a-wrong-model-key" not in output


async def test_one_fault_does_not_hide_the_others(idle_team, operator):
    code, output = await operator(doctor.main, None, False, github_app_id=None, model=None)
    assert (code, set(failures(output))) == (1, {"Settings"})
    assert "SHIPMATE_GITHUB_APP_ID is missing" in output
    assert "Sandbox" in output
    assert not idle_team.data.exists()

    idle_team.data.mkdir()
    (idle_team.data / "shipmate.db").write_text("This is no database. " * 100)
    wrong = Workspace(idle_team).settings(slack_bot_token="xoxb-wrong", model=None)
    _, output = await operator(
        doctor.main, None, False, github_private_key=rsa_key("other")[1], **wrong
    )
    assert set(failures(output)) == {"Database", "GitHub App", "Slack"}


async def test_a_server_without_workers_and_a_worker(team, operator):
    team.playground.uninstall(deliver=False)
    _, output = await operator(doctor.main, None, False, workers=0)
    assert set(failures(output)) == {"Workers", "Installed"}

    code, output = await operator(doctor.main, None, True, url=team.bot.url, token="wrong")
    assert (code, set(failures(output))) == (1, {"Server"})
    key = await token.issue(Settings(data_dir=team.data), "demo", "a", sorted(scopes.WORKER))
    code, output = await operator(doctor.main, None, True, url=team.bot.url, token=key, model=None)
    assert code == 0, output
    assert f"{MODEL} answers" in output


@needs_sandbox
async def test_a_repository_is_tried_on_a_copy(idle_team, operator):
    repo = idle_team.folder / "shop"
    repo.mkdir()
    await git(repo, "init", "--quiet")
    assert "has no commits" in failures((await operator(doctor.main, repo, False))[1])["Checkout"]
    await commit(repo, shop.FILES)

    async def examine(config):
        (repo / ".github/agent.yml").write_text(config)
        before = contents(repo)
        code, output = await operator(doctor.main, repo, False)
        assert contents(repo) == before
        assert code == bool(failures(output))
        return failures(output)

    assert "Did you mean `verify`?" in (await examine("verfy: [make]"))["Config"]
    assert "no luck" in (await examine("setup: [echo no luck; false]"))["Setup"]
    assert "test_add" in (await examine(shop.CONFIG))["Verify"]
    assert "nonesuch was not found" in (await examine("verify: [nonesuch]"))["Verify"]
    assert "other:1" in (await examine("image: other:1"))["Sandbox"]
    hidden = f"test ! -e {repo} && ! env | grep {KEY}"
    assert await examine(f"setup: [touch made]\nverify: [test -f made, '{hidden}']") == {}
    assert not idle_team.data.exists()
