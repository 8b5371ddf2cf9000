"""A repository's own workflows."""

from tests.support import shop
from tests.support.api import Api
from tests.support.model import runs, says
from tests.support.pull import Pull
from tests.support.shop import DONE, MEND
from tests.support.workspace import Workspace

REGEN = """\
workflows:
  regen:
    label: needs regen
    steps:
      - {name: generate, run: echo made > generated.txt}
      - agent
      - verify
      - {name: licences, run: touch report.txt && ! grep -r GPL --include=*.py .}
"""
BUMP = "workflows: {bump: {steps: [{name: stamp, run: echo 2 > VERSION}]}}\n"


def steps(team):
    kinds = team.stored("SELECT type FROM events ORDER BY id")
    return [kind for kind in kinds if kind.startswith(("generate", "licences", "agent_started"))]


async def test_commands_run_around_the_agent_and_a_failed_one_goes_back_to_it(team):
    copy, undo = runs("cat generated.txt; echo '# GPL' > lib.py"), runs("rm lib.py")
    issue = await team.fix(
        copy + MEND,
        DONE,
        undo,
        DONE,
        files=shop.configured(REGEN),
        command="/agent regen mend it --budget 2",
    )
    pull = await issue.pull_request()

    assert await team.changed(pull) == ["calc.py", "generated.txt"]
    assert pull["title"] == "regen: add() subtracts"
    assert "`licences` passed" in pull["body"]
    status = await issue.status("of $2")
    assert (
        status.index("Run `generate`")
        < status.index("Make the change")
        < status.index("Run `licences`")
    )
    assert "Before you: echo made" in team.model.asked[0].text
    assert "made" in team.model.asked[1].last
    assert "lib.py:# GPL" in team.model.asked[2].last
    assert steps(team) == [
        *("generate_started", "generate_completed", "agent_started"),
        *("licences_started", "licences_failed", "agent_started"),
        *("licences_started", "licences_completed"),
    ]
    assert len(team.model.consulted) == 1  # The judge, although it is not listed.


async def test_by_its_label_and_it_holds_for_what_follows(team):
    team.model.will(MEND, DONE)
    issue = await team.issue(shop.configured(REGEN + "max_repairs: 0"))
    await issue.label("Needs Regen")
    await issue.pull_request()
    team.model.will(runs("echo '# GPL' > lib.py"), DONE)
    await issue.say("/agent also add a library")
    await issue.reply("The step `licences` failed", "lib.py:# GPL", "The patch is kept")
    await issue.say("/agent help")
    await issue.reply("`/agent regen [text]`", "generate, agent, verify, licences")
    await issue.say("/agent regne")
    await issue.reply("regen")


async def test_commands_alone_need_no_model_and_skip_no_approval(team):
    await team.restart(model=None)
    issue = await team.fix(
        files=shop.configured(BUMP + "protected_paths: [VERSION]"), command="/agent bump"
    )
    await issue.reply("VERSION", "approve")
    assert await team.pulls() == []
    await issue.approve()
    assert "No model had a part" in (await issue.pull_request())["body"]


async def test_a_command_cannot_get_round_a_forbidden_path(team):
    issue = await team.fix(
        files=shop.configured(BUMP + "forbidden_paths: [VERSION]"), command="/agent bump"
    )
    await issue.reply("VERSION", "forbid")
    assert await team.pulls() == []


async def test_a_retry_runs_the_command_as_it_has_been_mended(team):
    issue = await team.fix(
        files=shop.configured(BUMP.replace("echo", "ehco")), command="/agent bump"
    )
    await issue.reply("The step `stamp` failed", "ehco: command not found")
    assert "stamp_failed" in team.stored("SELECT type FROM events")
    await team.push("main", shop.configured(BUMP))
    await issue.say("/agent retry")
    assert await team.changed(await issue.pull_request()) == ["VERSION"]


async def test_a_plan_is_approved_between_a_generator_and_the_agent(team):
    files = shop.configured(
        "workflows: {big: {steps: [{name: generate, run: echo 1 >> log}, plan, agent]}}"
    )
    issue = await team.fix(says("1. Mend it."), MEND, DONE, files=files, command="/agent big")
    await issue.reply("1. Mend it.")
    await issue.approve()
    pull = await issue.pull_request()
    assert ((await team.checkout(pull["head"]["ref"])) / "log").read_text() == "1\n"


async def test_a_review_and_an_answer_can_have_a_generator(team):
    files = shop.configured(
        "workflows:\n"
        "  audit: {steps: [{name: generate, run: echo 42 > made}, review]}\n"
        "  explain: {steps: [{name: generate, run: echo 42 > made}, answer]}\n"
    )
    issue = await team.fix(
        runs("cat made"), says("It is fine."), files=files, command="/agent explain why"
    )
    await issue.reply("It is fine.")
    pull = await Pull.open(team, {"calc.py": "x = 1\n"})
    await pull.say("/agent audit")
    await team.until(
        lambda: len(team.stored("SELECT 1 FROM tasks WHERE status = 'COMPLETED'")) == 2
    )
    await team.settle()
    team.issues.remove(pull)
    assert ["42" in asked.last for asked in team.model.asked[1::2]] == [True, True]


async def test_an_order_that_cannot_work_is_explained_to_whoever_uses_it(team):
    files = shop.configured("workflows:\n  regen:\n    steps: [verify, agent]\n")
    issue = await team.fix(files=files, command="/agent regen")
    await issue.reply("Line 7", "must have `agent` before `verify`")
    assert team.stored("SELECT id FROM tasks") == []


async def test_from_slack_and_the_api(idle_team):
    workspace = Workspace(idle_team)
    await idle_team.issue(shop.configured(BUMP))
    await workspace.start()
    await workspace.slack.command("maintainer", "general", "bump demo/shop#1")
    await workspace.sees("is ready: 1 file")

    api = await Api.of(idle_team)
    task = await api.submit(workflow_ref="repository/bump", task_description=None, wait=True)
    assert task["status"] == "COMPLETED"
    body = {"repo": shop.NAME, "workflow_ref": "repository/bmp"}
    assert "declares bump" in await api.refused("VALIDATION_ERROR", "POST", "/tasks", body)
    assert idle_team.model.asked == []


async def test_commands_alone_cannot_be_steered_even_before_they_start(team):
    await team.restart(workers=0)
    issue = await team.fix(files=shop.configured(BUMP), command="/agent bump")
    await issue.say("/agent and make it 3")
    await issue.reply("recipe")
    assert team.stored("SELECT id FROM nudges") == []
