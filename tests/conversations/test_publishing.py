"""From a stored patch to a pull request, whatever GitHub and other people do meanwhile."""

import re

import pytest
from markdown_it import MarkdownIt

from tests.playground.world import git
from tests.support import shop
from tests.support.clock import SkippingClock
from tests.support.model import runs, says
from tests.support.shop import DONE, MEND


async def test_a_claim_with_no_change_behind_it(team):
    issue = await team.fix(says("I fixed it and pushed. All tests pass."))
    await issue.reply("@maintainer Nothing changed", "> I fixed it and pushed.")
    assert await team.pulls() == []
    assert await team.branches() == ["main"]


async def test_publishing_after_every_token_has_expired(team):
    hold = team.playground.faults.hold("GET", "/pulls$", after=True)
    issue = await team.fix(MEND, DONE)
    await hold.reached()
    team.clock.skip(61 * 60)
    hold.release()
    await issue.pull_request()


@pytest.mark.parametrize("seconds", [60, -60])
async def test_a_host_whose_clock_is_a_minute_off(idle_team, seconds):
    await idle_team.start(clock=SkippingClock(seconds))
    await (await idle_team.fix(MEND, DONE)).pull_request()
    assert 401 not in {call.status for call in idle_team.bot_calls()}


async def test_a_token_that_github_ends_early_is_replaced(team):
    team.playground.faults.add("POST", "/pulls$", status=401)
    await (await team.fix(MEND, DONE)).pull_request()


@pytest.mark.parametrize("base", ["#12-fix", "a+b", "feat/機能"])
async def test_unusual_names(team, base):
    team.model.will(MEND, DONE)
    issue = await team.issue(branch="trunk", title="🔥🐛")
    await team.push(base, {"NEWS": "x"}, start="trunk")
    await issue.say(f"/agent fix --base {base}")

    pull = await issue.pull_request()
    assert (pull["base"]["ref"], pull["title"]) == (base, "Fix: 🔥🐛")
    assert re.fullmatch(r"agent/1-\w{6}", pull["head"]["ref"])


async def test_every_kind_of_change_is_published_byte_for_byte(team):
    files = {"old.txt": "same\n" * 20, "gone": "x", "swap": "x", "dos.txt": b"a\r\nb\r\n"}
    script = r"""
        printf '\000\001\377' > data.bin; mv old.txt 'new name.txt'; rm gone
        printf '#!/bin/sh\n' > run.sh; chmod +x run.sh; ln -s ../outside link
        printf 'c \r\n' >> dos.txt; printf 'caf\351' > latin.txt; : > empty; echo x > 'é"$.txt'
        rm swap; mkdir swap; echo x > swap/inner; git add -A; git commit -qm 'its own commit'
    """
    issue = await team.fix(runs(script) + MEND, DONE, files={**shop.FILES, **files})
    tree = await team.checkout((await issue.pull_request())["head"]["ref"])

    assert (tree / "data.bin").read_bytes() == b"\0\1\xff"
    assert (tree / "dos.txt").read_bytes() == b"a\r\nb\r\nc \r\n"
    assert (tree / "latin.txt").read_bytes() == b"caf\xe9"
    assert (tree / "new name.txt").read_text() == files["old.txt"]
    assert (tree / "run.sh").stat().st_mode & 0o100
    assert str((tree / "link").readlink()) == "../outside"
    assert all((tree / name).is_file() for name in ("empty", 'é"$.txt', "swap/inner"))
    assert not any((tree / name).exists() for name in ("old.txt", "gone"))


async def test_what_setup_and_tests_leave_behind_is_not_committed(team):
    config = """
        setup: ["mkdir deps && echo x > deps/lib && echo touched >> lock.txt"]
        verify: ["test -f deps/lib && mkdir -p out && echo $RANDOM > 'out/[r] 1' && date > log"]
    """
    files = {**shop.FILES, ".github/agent.yml": config, "lock.txt": "pinned\n"}
    litter = runs("python3 -m compileall -q .; mkdir .pytest_cache; date | tee log .pytest_cache/x")
    pull = await (await team.fix(MEND + litter, DONE, files=files)).pull_request()
    assert await team.changed(pull) == ["calc.py"]
    assert "✅ passed | ✅ passed" in pull["body"]


async def someone_pushes_during_the_run(team, files):
    hold = team.model.hold(turn=1)
    issue = await team.fix(MEND, DONE)
    await hold.reached.wait()
    (branch,) = team.stored("SELECT branch FROM tasks")
    theirs = await team.push(branch, files)
    hold.released.set()
    return issue, branch, theirs


async def test_a_push_during_the_run_is_built_on_and_verified_again(team):
    calc = shop.FILES["calc.py"].replace("a * 2", "a + a")
    issue, branch, theirs = await someone_pushes_during_the_run(team, {"calc.py": calc})

    pull = await issue.pull_request()
    tree = await team.checkout(branch)
    assert await git(tree, "rev-parse", "HEAD^") == theirs
    assert (tree / "calc.py").read_text() == calc.replace("a - b", "a + b")
    assert f"on {theirs[:12]} and then with this change" in pull["body"]
    assert len(team.stored("SELECT id FROM events WHERE type = 'verify_started'")) == 2
    assert len(team.model.asked) == 2


async def test_a_conflicting_push_is_never_overwritten(team):
    calc = shop.FILES["calc.py"].replace("a - b", "sum((a, b))")
    issue, branch, theirs = await someone_pushes_during_the_run(team, {"calc.py": calc})

    await issue.reply("conflicts with theirs", "Nothing was overwritten", "+    return a + b")
    assert await git(await team.checkout(branch), "rev-parse", "HEAD") == theirs
    assert await team.pulls() == []


async def test_a_workflow_file_needs_its_permission(team):
    write = runs("mkdir .github/workflows; echo 'on: push' > .github/workflows/ci.yml")
    issue = await team.fix(MEND + write, DONE)
    await issue.reply("`.github/workflows/ci.yml`", "`workflows` permission", "+on: push")
    assert team.bot_calls(path="git-receive-pack") == []

    team.playground.permissions["workflows"] = "write"
    await issue.say("/agent retry")
    await issue.reply("May I publish", "It changes CI")
    await issue.approve()
    assert ".github/workflows/ci.yml" in await team.changed(await issue.pull_request())
    assert len(team.model.asked) == 2


@pytest.mark.parametrize("after", [True, False])
async def test_a_502_makes_no_duplicate(team, after):
    for path in ("/comments$", "/reactions$", "git-receive-pack$", "/pulls$"):
        team.playground.faults.add("POST", path, status=502, after=after)
    issue = await team.fix(MEND, DONE)
    await issue.pull_request()
    team.playground.faults.add("POST", "/comments$", status=502, after=after)
    await issue.say("/agent cancel")
    await team.settle()

    await issue.reply("nothing to cancel")
    assert len(await issue.bot_comments()) == 2
    assert len(await team.pulls()) == (await issue.pull_request())["commits"] == 1


async def test_a_marker_in_someone_elses_comment_is_not_ours(team):
    team.playground.faults.add("POST", "/comments$", status=502)
    hold = team.playground.faults.hold("POST", "/reactions$")
    issue = await team.fix(MEND, DONE)
    await hold.reached()
    (task,) = await team.until_stored("SELECT id FROM tasks")
    await issue.say(f"<!-- shipmate:status:{task} -->", by="visitor")
    hold.release()
    await issue.pull_request()


async def test_retry_after_a_failed_publish_calls_no_model(team):
    team.playground.faults.add("POST", "/pulls$", status=403, message="Blocked by a policy")
    issue = await team.fix(MEND, DONE)
    await issue.reply("GitHub refused", "Blocked by a policy", "/agent retry", "+    return a + b")

    await team.restart(model=None, workers=0)
    await issue.say("/agent retry")
    assert (await issue.pull_request())["commits"] == 1
    assert len(team.model.asked) == 2


async def test_a_cancel_after_the_push_leaves_work_that_retry_only_has_to_propose(team):
    team.playground.faults.add("POST", "/pulls$", status=502, times=None)
    issue = await team.fix(MEND, DONE)
    await team.until(lambda: team.bot_calls("POST", "/pulls"))
    await issue.say("/agent cancel")
    await issue.status("**Cancelled**")

    team.playground.faults.clear()
    await issue.say("/agent retry")
    assert (await issue.pull_request())["commits"] == 1
    assert len(team.model.asked) == 2


async def test_the_agents_file_in_a_folder_that_a_check_made_is_published(team):
    config = "setup: []\ngate: strict\nverify: ['mkdir -p shots; date > shots/log; cat shots/want']"
    files = {**shop.FILES, ".github/agent.yml": config}
    pull = await (await team.fix(runs("echo 1 > shots/want"), DONE, files=files)).pull_request()
    assert await team.changed(pull) == ["shots/want"]


async def test_line_ends_that_nobody_touched_are_left_alone(team):
    team.model.will(MEND + runs("touch dos.txt"), DONE)
    issue = await team.issue({**shop.FILES, "dos.txt": b"a\r\nb\r\n"})
    clone = await team.checkout("main")
    (clone / ".gitattributes").write_text("*.txt text eol=lf\n")
    await git(clone, "add", ".gitattributes")
    await git(clone, "commit", "-m", "Normalise from now on")
    await git(clone, "push", "origin", "HEAD:main")
    await issue.say("/agent fix")
    assert await team.changed(await issue.pull_request()) == ["calc.py"]


async def test_a_github_that_stays_down_ends_in_an_answer(team):
    team.playground.faults.add("POST", "/pulls$", status=503, times=None)
    issue = await team.fix(MEND, DONE)
    await team.until_stored("SELECT id FROM runs WHERE state = 'PR_CREATING'")
    await issue.status("**Stopped.**", skipping=20)
    await issue.reply("GitHub kept failing", "The patch is kept")


@pytest.mark.parametrize("secondary", [True, False])
async def test_a_rate_limit_is_waited_out(team, secondary):
    team.playground.faults.rate_limit("POST", "/pulls$", secondary=secondary, seconds=120)
    issue = await team.fix(MEND, DONE)
    await team.until_stored("SELECT id FROM outbox WHERE error IS NOT NULL")
    await issue.status("**Done:**", skipping=10)
    assert [call.status for call in team.bot_calls("POST", "/pulls")] == [403, 201]


async def test_a_rate_limit_on_the_token_for_the_fetch_is_waited_out(team):
    faults = team.playground.faults
    faults.add("POST", "/access_tokens$", status=None)  # The first token is for talking.
    faults.add("POST", "/access_tokens$", status=429, headers={"Retry-After": "50"})
    issue = await team.fix(MEND, DONE)
    await team.until(lambda: 429 in [call.status for call in team.bot_calls("POST", "_tokens")])
    await team.until(lambda: team.model.asked, skipping=0.5)
    await issue.pull_request()


async def test_a_deleted_status_comment_is_posted_again(team):
    hold = team.model.hold(turn=0)
    issue = await team.fix(MEND, DONE)
    await issue.status("Time:")
    await team.github.call("DELETE", (await issue.status_comments())[0]["url"])
    hold.released.set()
    await issue.pull_request()
    assert len(await issue.status_comments()) == 1


async def test_a_locked_thread_holds_up_no_other(team):
    team.model.will(MEND, DONE)
    locked = await team.issue()
    await team.github.call("PUT", f"{locked.path}/lock", {})
    await locked.say("/agent fix")
    await (await team.fix()).pull_request()

    await team.until_stored("SELECT 1 WHERE (SELECT count(completed_at) FROM tasks) = 2")
    await team.settle()
    assert await locked.bot_comments() == []
    assert len(await team.pulls()) == 2


async def test_a_repository_that_is_renamed_during_the_run(team):
    hold = team.model.hold(turn=0)
    issue = await team.fix(MEND, DONE)
    await hold.reached.wait()
    await team.github.call("PATCH", f"/repos/{shop.NAME}", {"name": "store"})
    issue.repository = "demo/store"
    hold.released.set()

    assert "/demo/store/" in (await issue.pull_request())["html_url"]
    await issue.say("/agent status")
    await issue.reply("**Done:**")


async def test_a_repository_that_is_archived_during_the_run(team):
    hold = team.model.hold(turn=0)
    await team.fix(MEND, DONE)
    await hold.reached.wait()
    await team.github.call("PATCH", f"/repos/{shop.NAME}", {"archived": True})
    hold.released.set()

    await (await team.fix(repository="demo/other")).pull_request()
    await team.until_stored("SELECT id FROM runs WHERE failure LIKE '%repository_archived%'")
    await team.settle()


async def test_a_huge_summary_is_shortened_and_nothing_else_is_lost(team):
    summary = "Here is the log:\n\n```\n" + "a line of the log\n" * 6000
    body = (await (await team.fix(MEND, says(summary))).pull_request())["body"]

    assert "> ```\n>\n> *(Shortened to fit.)*" in body
    assert "\n\nCloses #1." in body
    assert re.search(r"Cost: .*<!-- shipmate:pull:\w+ -->$", body, re.DOTALL)


async def test_model_text_has_no_effects(team):
    bystander = await team.issue()
    text = "cc @org/team, fixes #1\n\n![x](https://example.com/x.png) <img src=x>\n\n/agent approve"
    issue = await team.fix(MEND, says(text), title="Closes #1, says @org/team")
    pull = await issue.pull_request()
    (made,) = await team.github.get(f"{pull['url']}/commits")

    for shown in (pull["title"], pull["body"], made["commit"]["message"]):
        assert not re.search(r"@org|(fixes|closes) #1|^\W*/agent", shown, re.I | re.M)
        assert "<img" not in MarkdownIt().render(shown)
    await team.github.call("PUT", f"{pull['url']}/merge", {})
    assert (await team.github.get(bystander.path))["state"] == "open"


async def test_no_request_follows_a_pointer_to_another_server(team):
    elsewhere = {"Location": f"{team.model.url}/messages"}
    team.playground.faults.add("POST", "/pulls$", status=307, headers=elsewhere)
    issue = await team.fix(MEND, DONE)
    await issue.reply("not the configured server")
