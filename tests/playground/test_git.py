import os
from urllib.parse import quote

import pytest

from tests.playground.world import NAME, REPO, commit, git

WORKFLOW = {".github/workflows/ci.yml": "on: push\n"}


async def test_git_needs_credentials_and_a_push_needs_write_access(world):
    url = f"{world.playground.url}/{NAME}.git"
    assert "could not read Username" in await git(world.folder, "ls-remote", url, ok=False)
    header = "http.extraHeader=Authorization: token visitor"
    assert "refs/heads/main" in await git(world.folder, "-c", header, "ls-remote", url)
    for reader in ("visitor", await world.token(permissions={"contents": "read"})):
        clone = await world.clone(reader)
        assert "denied to" in await git(clone, "push", "origin", "HEAD:new", ok=False)


async def test_an_app_needs_a_permission_to_push_a_workflow(world):
    clone = await world.clone(await world.token())
    await world.push(clone, "harmless", {"a.txt": "a"})
    await commit(clone, WORKFLOW)
    for branch in ("harmless", "new"):
        output = await git(clone, "push", "origin", f"HEAD:refs/heads/{branch}", ok=False)
        assert (
            f"{branch} (refusing to allow a GitHub App to create or update workflow "
            "`.github/workflows/ci.yml` without `workflows` permission)"
        ) in output
    world.playground.permissions["workflows"] = "write"
    await git(clone, "push", world.remote(await world.token()), "HEAD:refs/heads/new")


async def test_an_app_may_branch_from_a_commit_that_has_workflows(world):
    await world.push(await world.clone(), "main", WORKFLOW)
    await world.push(await world.clone(await world.token()), "fix", {"a.txt": "a"})


async def test_a_pull_requests_ref_follows_its_branch_and_is_read_only(world):
    clone = await world.clone()
    await world.push(clone, "fix", {"a.txt": "a"})
    pull = await world.pull("fix")
    await commit(clone, {"b.txt": "b"})
    await git(clone, "push", "origin", "HEAD:fix")
    sha = await git(clone, "rev-parse", "HEAD")
    assert sha in await git(clone, "ls-remote", "origin", "refs/pull/1/head")
    assert (await world.get(pull))["head"]["sha"] == sha
    assert "hidden ref" in await git(clone, "push", "origin", "main:refs/pull/1/head", ok=False)


@pytest.mark.parametrize("version", [0, 2])
async def test_a_large_push_and_a_fetch_by_sha(world, version):
    clone = await world.clone()
    await world.push(clone, "big", {"big.bin": os.urandom(1_500_000)})
    sha = await git(clone, "rev-parse", "HEAD")
    await commit(clone, {"a.txt": "a"})
    # So many tips make the next clone's request long enough for git to compress it.
    for number in range(25):
        await git(clone, "tag", "--message", "Tag", f"v{number}")
    await git(clone, "push", "--tags", "origin", "HEAD:big")
    protocol = ("-c", f"protocol.version={version}")
    await git(world.folder, *protocol, "clone", "--bare", world.remote(), "whole")
    await git(world.folder, "init", "--bare", "part")
    await git(world.folder / "part", *protocol, "fetch", "--depth=1", world.remote(), sha)


async def test_awkward_branch_names(world):
    clone = await world.clone()
    for name in ("#12-fix", "a+b", "feat/機能"):
        await git(clone, "push", "origin", f"HEAD:refs/heads/{name}")
        for spelling in (quote(name), quote(name, safe="")):
            assert (await world.get(f"{REPO}/branches/{spelling}"))["name"] == name
            ref = await world.get(f"{REPO}/git/ref/heads/{spelling}")
            assert ref["ref"] == f"refs/heads/{name}"
            await world.get(f"{REPO}/contents/README.md?ref={spelling}")
        await world.call("DELETE", f"{REPO}/git/refs/heads/{quote(name)}")
    assert [branch["name"] for branch in await world.get(f"{REPO}/branches")] == ["main"]


async def test_a_ref_is_never_an_option_or_a_query(world):
    for ref in ("--all", "main~0", "main..main", "HEAD@{0}", "a%00b"):
        await world.get(f"{REPO}/commits/{ref}", expect=422)
    await world.get(f"{REPO}/contents/..%2Fconfig", expect=404)


async def test_an_archived_repository_takes_no_push(world):
    clone = await world.clone()
    await world.call("PATCH", REPO, {"archived": True})
    assert "archived" in await git(clone, "push", "origin", "HEAD:new", ok=False)


async def test_a_push_can_fail_after_it_took_effect(world):
    clone = await world.clone(await world.token())
    world.playground.faults.add("POST", "git-receive-pack", after=True)
    assert "502" in await git(clone, "push", "origin", "HEAD:new", ok=False)
    await world.get(f"{REPO}/branches/new")
    (push,) = [call for call in world.playground.calls if call.path.endswith("receive-pack")]
    assert (push.actor, push.status) == ("app", 502)
