import asyncio

import pytest

from tests.playground.world import REPO, git

PULLS = f"{REPO}/pulls"


async def test_what_cannot_become_a_pull_request(world):
    clone = await world.clone()
    await git(clone, "push", "origin", "HEAD:same")
    await world.push(clone, "fix", {"a.txt": "a"})

    async def refusal(by="maintainer", **fields):
        body = {"title": "A fix", "head": "fix", "base": "main", **fields}
        return (await world.post(PULLS, body, by=by, expect=422))["errors"][0]

    assert (await refusal(head="nowhere"))["field"] == "head"
    assert (await refusal(base="nowhere"))["field"] == "base"
    assert (await refusal(head="same"))["message"] == "No commits between main and same"
    blind = await world.token(permissions={"pull_requests": "write"})
    assert (await refusal(by=blind))["message"] == "not all refs are readable"
    first, second = await asyncio.gather(world.pull("demo:fix"), refusal())
    assert (first, second["message"]) == (
        f"{PULLS}/1",
        "A pull request already exists for demo:fix.",
    )


async def test_the_head_filter_needs_the_owner(world):
    await world.push(await world.clone(), "fix", {"a.txt": "a"})
    await world.pull("fix")
    assert len(await world.get(f"{PULLS}?head=demo:fix")) == 1
    assert len(await world.get(f"{PULLS}?head=demo:other")) == 0
    assert len(await world.get(f"{PULLS}?head=other")) == 1


async def test_files_and_diff(world):
    clone = await world.clone()
    await git(clone, "mv", "README.md", "read me.md")
    await world.push(clone, "fix", {"src/cart.py": "one\n2\nthree\n", "logo.png": b"\0\1"})
    pull = await world.pull("fix")
    files = await world.get(f"{pull}/files")
    assert [(each["filename"], each["status"], each.get("patch")) for each in files] == [
        ("logo.png", "added", None),
        ("read me.md", "renamed", None),
        ("src/cart.py", "modified", "@@ -1,3 +1,3 @@\n one\n-two\n+2\n three"),
    ]
    diff = await world.call("GET", pull, headers={"Accept": "application/vnd.github.v3.diff"})
    assert diff.text.startswith("diff --git a/logo.png")


@pytest.mark.parametrize(("method", "parents"), [("merge", 2), ("squash", 1), ("rebase", 1)])
async def test_a_merge_closes_the_issues_that_its_prose_names(world, method, parents):
    fixed, quoted = await world.issue(), await world.issue()
    await world.push(await world.clone(), "fix", {"a.txt": "a"})
    pull = await world.pull("fix", body="Fixes #1, but not `fixes #2`.")
    await world.call("PUT", f"{pull}/merge", by="visitor", expect=403)
    await world.call("PUT", f"{pull}/merge", {"merge_method": method})
    assert (await world.get(pull))["merged"]
    assert [(await world.get(each))["state"] for each in (fixed, quoted)] == ["closed", "open"]
    tip = await world.get(f"{REPO}/commits/main")
    assert (len(tip["parents"]), tip["files"][0]["filename"]) == (parents, "a.txt")


async def test_a_conflict_is_not_merged_and_a_deleted_branch_closes_its_pull_request(world):
    clone = await world.clone()
    await world.push(clone, "fix", {"README.md": "ours"})
    await world.push(clone, "main", {"README.md": "theirs"})
    pull = await world.pull("fix")
    assert (await world.get(pull))["mergeable_state"] == "dirty"
    await world.call("PUT", f"{pull}/merge", expect=405)
    await git(clone, "push", "origin", ":fix")
    assert (await world.get(pull))["state"] == "closed"
    await world.call("PATCH", pull, {"state": "open"}, expect=422)
