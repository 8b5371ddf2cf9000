"""The API on other git hosts."""

from tests.support.api import Api


async def test_a_merge_request_a_bare_push_and_what_git_cannot_do(workspace, idle_team):
    api = await Api.of(idle_team)
    opened = await api.submit(repo="acme/lab", wait=True)
    assert opened["pr_url"].endswith(f"/merge_requests/{opened['pr_number']}")

    pushed = await api.submit(
        repo="acme/lab", completion_mode="BRANCH_PUSHED", head_branch="own", wait=True
    )
    assert (pushed["result"]["branch"], pushed["pr_url"]) == ("own", None)
    body = {"repo": "acme/lab", "task_description": "Do it."}
    await api.refused(400, "POST", "/tasks", {**body, "completion_mode": "PR_MERGED"})
    await api.refused(422, "POST", "/tasks", {**body, "issue_number": 1})
    await api.refused(422, "POST", "/tasks", {**body, "repo": "acme/closed"})
