"""Working on other git hosts, from Slack."""

import re

from tests.support.git_host import PAGES, READ, WRITE
from tests.support.model import runs, says
from tests.support.shop import DONE, MEND
from tests.support.workspace import words

MERGE_REQUEST = f"<{PAGES}/-/merge_requests/7|Merge request !7> is ready"


async def test_a_plain_remote_is_picked_and_gets_one_branch_for_the_thread(workspace, host):
    asked = await workspace.mention("fix the sums")
    picker = await workspace.is_told("maintainer", "Which repository?")
    offered = [option["value"] for option in picker["blocks"][-1]["elements"][0]["options"]]
    assert offered == ["acme/lab", "acme/plain", "acme/unreadable", "demo/shop"]
    await workspace.slack.click("maintainer", picker, "pick", selected="acme/plain")
    result = await workspace.sees("Pushed ")
    (branch,) = await host.branches()
    assert f"to branch `{branch}`: 1 file, +1 -1" in words(result)
    assert "python3 -m unittest" in words(result)
    assert not re.search("(?i)request|None", words(await workspace.sees("*Done:* see branch")))
    assert host.options() == {}

    workspace.team.model.will(runs("echo Sums > NOTES"), DONE)
    await workspace.mention("fix the notes too", thread_ts=asked.ts)
    await workspace.sees("1 file, +1 -0")
    assert await host.branches() == [branch]
    subjects = await host.git("log", "--format=%s", f"trunk..{branch}")
    assert subjects.split("\n") == ["the notes too", "Fix: the sums"]


async def test_gitlab_gets_a_merge_request_in_which_nobodys_text_is_a_command(workspace, host):
    summary = "Ping @all.\n\n```\n/merge\nclosing #3\n```\n\n" + r"a\n/approve %{all_commits}"
    workspace.team.model.will(MEND, says(summary + "🔥" * 19_000))
    asked = await workspace.mention("fix acme/lab sums, implements #4 for @ana --draft")
    await workspace.sees(MERGE_REQUEST)
    options, (branch,) = host.options(), await host.branches()
    assert list(options) == ["create", "target", "title", "description", "draft"]
    assert options["target"] == "trunk"
    description = options["description"].replace(r"\n", "\n")
    assert "python3 -m unittest" in description
    assert "/merge" in description
    for text in (options["title"], description, await host.git("log", "-1", "--format=%B", branch)):
        assert not re.search(r"(?m)^/|@(all|ana|main)|closing #|implements #|%\{", text)
    assert {("git-upload-pack", READ), ("git-receive-pack", WRITE)} <= host.used

    workspace.team.model.will(runs("echo Sums > NOTES"), DONE)
    await workspace.mention("also add notes", thread_ts=asked.ts)
    await workspace.sees(f"{MERGE_REQUEST}: 1 file, +1 -0")
    assert (list(host.options()), await host.branches()) == (["create", "target"], [branch])

    await host.git("branch", "--force", "trunk", branch)
    workspace.team.model.will(runs("seq 2 > MORE"), DONE)
    await workspace.mention("fix more, now that it is merged", thread_ts=asked.ts)
    await workspace.sees("1 file, +2 -0")
    assert len(await host.branches()) == 2
    assert "title" in host.options()


async def test_a_merge_request_is_found_when_the_answer_to_the_push_is_lost(workspace, host):
    host.loses_answers = True
    await workspace.mention("fix acme/lab sums")
    await workspace.sees(MERGE_REQUEST)


async def test_a_rejected_push_is_explained_and_no_merge_request_is_made_up(workspace, host):
    host.hook("pre-receive", f"#!/bin/sh\necho Frozen for {WRITE}\nexit 1")
    asked = await workspace.mention("fix acme/lab sums")
    assert "Frozen for [REDACTED]" in words(await workspace.sees("`write_token`"))

    host.hook("pre-receive", "#!/bin/sh")
    (host.path / "merge-requests-off").touch()
    await workspace.mention("retry", thread_ts=asked.ts)
    assert "to branch" in words(await workspace.sees("GitLab named no merge request"))


async def test_answers_link_to_lines_only_where_there_are_pages(workspace):
    workspace.team.model.will(says("It is in calc.py:1-2."))
    await workspace.mention("ask acme/plain where is add?")
    await workspace.sees("• `calc.py:1-2`")
    await workspace.mention("ask where is add in acme/lab?")
    answer = words(await workspace.sees("|calc.py:1-2>"))
    assert re.search(rf"<{PAGES}/-/blob/\w+/calc.py#L1-2\|", answer)


async def test_refusals(workspace, host):
    await workspace.mention("fix acme/lab#3")
    await workspace.is_told("maintainer", "cannot read its issues or merge requests")
    await workspace.mention("fix acme/lab#3", by="contributor")
    await workspace.is_told("contributor", "I cannot work in `acme/lab`")
    await workspace.mention("fix acme/closed sums")
    await workspace.is_told("maintainer", "I cannot work in `acme/closed`")
    await workspace.mention("fix acme/unreadable sums")
    await workspace.sees("check `url` and `read_token`")
    assert host.used == set()
    await workspace.mention("fix acme/plain sums --base nowhere")
    await workspace.sees("There is no branch `nowhere`")
    assert workspace.team.model.asked == []
