"""Creating tasks, of every kind, and what can be done with one."""

import pytest

from tests.playground.world import git
from tests.support import shop
from tests.support.model import calls, runs, says
from tests.support.pull import Pull, finds
from tests.support.shop import DONE, MEND


async def test_a_task_ends_in_a_pull_request_with_its_evidence(api, team):
    issue = await team.issue()
    task = await api.submit(
        issue_number=issue.number, constraints=["Keep it short."], context="CI.", wait=True
    )

    (pull,) = await team.pulls()
    assert (task["status"], task["pr_url"], task["build_passed"]) == (
        "COMPLETED",
        pull["html_url"],
        True,
    )
    assert task["cost_usd"] == pytest.approx(team.model.dollars(), abs=1e-5)
    assert (task["result"]["changed_files"], task["result"]["commit"]) == (
        ["calc.py"],
        pull["head"]["sha"],
    )
    for text in ("2 + 3 gives -1.", "- Keep it short.", "CI."):
        assert text in team.model.asked[0].text

    (run,) = await api.get(f"/tasks/{task['task_id']}/runs")
    path = f"/runs/{run['run_id']}"
    assert await api.get(path) == run
    assert (run["patch"]["additions"], run["verification"]["status"], run["judge"]["verdict"]) == (
        1,
        "PASSED",
        "PASS",
    )
    assert (await api.get(f"{path}/pull-request"))["status"] == "OPEN"
    steps = await api.get(f"{path}/steps")
    assert {step["status"] for step in steps} == {"SUCCEEDED"}
    assert ("FILE_EDIT", "calc.py") in [(step["type"], step["summary"]) for step in steps]
    kinds = {each["type"]: each for each in await api.get(f"{path}/artifacts")}
    assert kinds.keys() == {"PATCH", "VERIFICATION_REPORT", "JUDGE_REPORT"}
    report = await api.call("GET", f"/artifacts/{kinds['JUDGE_REPORT']['artifact_id']}/content")
    assert report.content.startswith(b'{"schema_version": 1')
    (prompts,) = team.stored("SELECT id FROM artifacts WHERE kind = 'conversation'")
    await api.refused("ARTIFACT_NOT_FOUND", "GET", f"/artifacts/{prompts}/content")


async def test_a_report_needs_no_repository_and_a_question_changes_nothing(api, team):
    team.model.will(runs("echo $((6 * 7)) > n; cat n; ls"), says("It is 42."))
    report = await api.submit(repo=None, task_description="Work it out.", wait=True)
    assert (report["resolved_workflow"]["id"], report["repo"]) == ("default/agent-v1", None)
    assert team.model.asked[1].last == "42\nn"
    assert (
        await api.call("GET", report["artifact_uri"].removeprefix("/v1"))
    ).content == b"It is 42."

    answer = await api.submit(completion_mode="ANALYSIS_REPORT_CREATED", wait=True)
    assert (answer["resolved_workflow"]["id"], answer["result"]["answer"]) == (
        "coding/ask-v1",
        "It is 42.",
    )


async def test_a_patch_a_pushed_branch_and_a_task_that_continues_it(api, team):
    patched = await api.submit(
        completion_mode="PATCH_READY_FOR_REVIEW", head_branch="main", wait=True
    )
    assert b"+    return a + b" in (await api.call("GET", patched["artifact_uri"][3:])).content
    assert await team.branches() == ["main"]

    old = await git(await team.checkout("main"), "rev-parse", "HEAD")
    await team.push("main", {"later.txt": "later"})
    pushed = await api.submit(
        completion_mode="BRANCH_PUSHED", head_branch="feat/機能", commit=old, wait=True
    )
    assert (pushed["result"]["branch"], await team.pulls()) == ("feat/機能", [])

    team.model.will(says("It adds."))
    pushed = await api.submit(
        continues=pushed["task_id"], completion_mode="ANALYSIS_REPORT_CREATED", wait=True
    )
    team.model.will(runs("touch NOTES"), DONE)
    await api.submit(repo=None, continues=pushed["task_id"], task_description="A note.", wait=True)
    (pull,) = await team.pulls()
    assert await team.changed(pull) == ["NOTES", "calc.py"]
    assert await git(await team.checkout("feat/機能"), "rev-parse", "HEAD~2") == old
    assert "Asked: add() subtracts" in team.model.asked[-1].text


@pytest.mark.parametrize(
    ("method", "path", "status"), [("PUT", "/merge", "COMPLETED"), ("PATCH", "", "CANCELLED")]
)
async def test_waiting_for_a_persons_merge(api, team, method, path, status):
    task = await api.submit(completion_mode="PR_MERGED")
    await team.until_stored("SELECT id FROM runs WHERE state = 'SUCCEEDED'")
    waiting = await api.get(f"/tasks/{task['task_id']}")
    assert (waiting["status"], waiting["completed_at"]) == ("FINALIZING", None)

    await team.github.call(method, (await team.pulls())[0]["url"] + path, {"state": "closed"})
    assert (await api.until(task))["status"] == status
    assert (await api.post(f"/tasks/{task['task_id']}/rerun"))["task_id"] != task["task_id"]


async def test_a_pull_request_is_reviewed_and_added_to(api, team):
    pull = await Pull.open(team)
    team.model.will(finds(), says("Read."))
    review = await api.submit(
        task_type="pr_review", pr_number=pull.number, task_description=None, wait=True
    )
    assert [finding["line"] for finding in review["result"]["findings"]] == [2]
    assert len(await pull.inline(1)) == 1

    team.model.will(MEND, DONE)
    added = await api.submit(
        workflow_ref="coding/pr-iteration-v1@1", pr_number=pull.number, wait=True
    )
    assert (added["branch_name"], added["result"]["commit"]) == ("feature", await pull.head())
    team.model.will(says("Read again."))
    await api.post(f"/tasks/{review['task_id']}/rerun", headers={"Prefer": "wait=40"})
    assert (await pull.reviews())[-1]["commit_id"] == await pull.head()


async def test_paths_and_budgets_only_tighten_and_a_rerun_goes_on(api, team):
    team.model.will(runs("touch outside"), DONE)
    refused = await api.submit(allowed_paths=["calc.py"], forbidden_paths=["!outside"], wait=True)
    assert refused["error_classification"]["category"] == "guardrail"

    team.model.will(calls("read_file", path="calc.py"), MEND, DONE)
    stopped = await api.submit(budget={"max_steps": 1, "max_cost_usd": 50}, wait=True)
    assert (stopped["max_turns"], stopped["max_budget_usd"]) == (1, 5)
    assert stopped["error_message"] == "The task reached its turn limit of `1`."
    waiting = {"headers": {"Prefer": "wait=40"}}
    again = await api.post(f"/tasks/{stopped['task_id']}/rerun", {"max_turns": 5}, **waiting)
    assert (again["task_id"], again["status"], again["turns_completed"]) == (
        stopped["task_id"],
        "COMPLETED",
        3,
    )
    anew = await api.post(f"/tasks/{stopped['task_id']}/rerun", **waiting)
    assert (anew["status"], anew["pr_number"]) == ("COMPLETED", again["pr_number"] + 1)

    starved = await api.submit(budget={"max_input_tokens": 10}, wait=True)
    assert starved["error_classification"]["code"] == "TOKEN_LIMIT"


async def test_lists_queue_positions_and_cancelling(idle_api):
    api = idle_api
    made = [(await api.submit(labels=[f"n:{n % 2}"]))["task_id"] for n in range(5)]
    await api.call("DELETE", f"/tasks/{made[0]}")
    await api.refused("TASK_ALREADY_TERMINAL", "DELETE", f"/tasks/{made[0]}")
    assert (await api.get(f"/tasks/{made[4]}", headers={"Prefer": "wait=0"}))["queue_position"] == 4

    async def listed(query):
        found, token = [], ""
        while token is not None:
            page = (await api.call("GET", f"/tasks?limit=2&{query}&next_token={token}")).json
            found, token = found + page["data"], page["pagination"]["next_token"]
        return [made.index(task["task_id"]) for task in found]

    assert await listed("status=CANCELLED,QUEUED&repo=Demo/Shop") == [4, 3, 2, 1, 0]
    assert await listed("status=QUEUED&label=n:0") == [4, 2]
    assert (
        await listed("repo=demo/other") == await listed("created_before=2020-01-01T00:00:00Z") == []
    )


async def test_an_idempotency_key_holds_across_a_restart(idle_api, team):
    api, once = idle_api, {"headers": {"Idempotency-Key": "one"}}
    body = {"repo": shop.NAME, "task_description": "Do it."}
    first = await api.post("/tasks", body, expect=201, **once)
    await team.restart()
    replay = await api.call("POST", "/tasks", body, expect=200, **once)
    assert (replay.data["task_id"], replay.headers["Idempotent-Replay"]) == (
        first["task_id"],
        "true",
    )
    await api.refused("IDEMPOTENCY_CONFLICT", "POST", "/tasks", {**body, "trace": True}, **once)
    await (await api.of(team, "contributor")).refused(
        "DUPLICATE_TASK", "POST", "/tasks", body, **once
    )

    for status in (202, 200):
        nudge = {"message": "Hurry."}
        await api.post(
            f"/tasks/{first['task_id']}/nudge",
            nudge,
            expect=status,
            headers={"Idempotency-Key": "two"},
        )
    assert (
        len(team.stored("SELECT id FROM nudges")) == len(team.stored("SELECT id FROM tasks")) == 1
    )


async def test_bad_input_is_named(idle_api, team):
    api, issue = idle_api, await team.issue()
    for change, code, named in [
        ({"max_turns": 501}, "VALIDATION_ERROR", "max_turns:"),
        ({"max_budget": 1}, "VALIDATION_ERROR", "max_budget"),
        ({"budget": {"max_steps": "many"}}, "VALIDATION_ERROR", "budget.max_steps:"),
        ({"task_description": " "}, "VALIDATION_ERROR", "task_description:"),
        ({"task_description": "x" * 10_001}, "VALIDATION_ERROR", "task_description:"),
        ({"context": "ghp_" + "a1B2" * 9}, "VALIDATION_ERROR", "context: it holds a credential"),
        ({"workflow_ref": "coding/new-task-v1@2"}, "VALIDATION_ERROR", "workflow_ref:"),
        ({"task_type": "pr_review"}, "VALIDATION_ERROR", "pr_number:"),
        ({"repo": None, "completion_mode": "PR_CREATED"}, "VALIDATION_ERROR", "completion_mode:"),
        ({"head_branch": "a..b"}, "VALIDATION_ERROR", "head_branch:"),
        ({"approval_timeout_s": 29}, "VALIDATION_ERROR", "approval_timeout_s:"),
        ({"initial_approvals": ["all"]}, "VALIDATION_ERROR", "initial_approvals[0]:"),
        (
            {"callback": {"url": team.model.url}},
            "VALIDATION_ERROR",
            "callback.url: 127.0.0.1 is not",
        ),
        ({"repo": "demo/none"}, "REPO_NOT_ONBOARDED", "repo:"),
        ({"issue_number": 99}, "ISSUE_NOT_FOUND", "issue_number:"),
        ({"pr_number": issue.number}, "PR_NOT_FOUND_OR_CLOSED", "pr_number:"),
    ]:
        body = {"repo": shop.NAME, "task_description": "Do it.", **change}
        assert named in await api.refused(code, "POST", "/tasks", body)
    for raw, code in [
        (b"[" * 100_000, 400),
        (b'{"a":' * 40 + b"1" + b"}" * 40, 400),
        (b"[]", 400),
        (b" " * 1_048_577, 413),
    ]:
        await api.call("POST", "/webhooks", data=raw, expect=code)
    assert "next_token" in await api.refused(400, "GET", "/tasks?next_token=x")
    problem = await api.call(
        "PUT", "/tasks", expect=405, headers={"Accept": "application/problem+json"}
    )
    assert (problem.json["status"], problem.headers["Allow"]) == (405, "GET, POST")
    assert team.stored("SELECT id FROM tasks") == []


async def test_purging_and_retention(api, team):
    first, second = [await api.submit(task_description="Private words.", wait=True) for _ in "12"]
    purged = await api.post(f"/tasks/{first['task_id']}/purge")
    assert (purged["task_description"], purged["cost_usd"]) == (None, first["cost_usd"])
    await api.refused(404, "GET", first["artifact_uri"][3:])
    await api.refused(409, "POST", f"/tasks/{first['task_id']}/rerun")
    assert b"calc.py" not in (await api.call("GET", f"/tasks/{first['task_id']}/replay")).content

    team.clock.skip(31 * 86400)
    await team.until(lambda: not any((team.data / "mirrors").glob("*.git")))
    assert not any((team.data / "artifacts").glob("*/*"))
    assert (await api.get(f"/tasks/{second['task_id']}"))["result"]["changed_files"] == ["calc.py"]
    team.clock.skip(60 * 86400)
    left = "SELECT id FROM tasks UNION SELECT id FROM events"
    await team.until(lambda: not team.stored(left), skipping=60)  # A sweep may have been under way.


async def test_a_continued_patch_is_kept_by_a_rerun_and_its_purge_breaks_nothing(api, team):
    patch, waiting = (
        {"completion_mode": "PATCH_READY_FOR_REVIEW", "wait": True},
        {"Prefer": "wait=40"},
    )
    first = await api.submit(task_description="Zebra.", **patch)
    team.model.will(calls("read_file", path="calc.py"), runs("touch NOTES"), DONE)
    done = await api.submit(continues=first["task_id"], **patch)
    again = await api.post(f"/tasks/{done['task_id']}/rerun", headers=waiting)
    assert again["result"]["changed_files"] == ["NOTES", "calc.py"]

    stopped = await api.submit(continues=first["task_id"], max_turns=1, **patch)
    assert "zebra" not in str(await api.post(f"/tasks/{first['task_id']}/purge")).lower()
    afresh = await api.post(f"/tasks/{stopped['task_id']}/rerun", {"max_turns": 9}, headers=waiting)
    assert afresh["result"]["changed_files"] == ["NOTES"]
