from tests.playground.world import NAME, REPO, commit, git

GIT = f"{REPO}/git"


def entry(path, mode="100644", **source):
    return {"path": path, "mode": mode, **(source or {"content": path})}


async def api_commit(world, by, *entries, parent="main", **fields):
    sha = (await world.get(f"{REPO}/commits/{parent}"))["sha"]
    base = (await world.get(f"{GIT}/commits/{sha}"))["tree"]["sha"]
    tree = await world.post(f"{GIT}/trees", {"base_tree": base, "tree": entries}, by=by)
    body = {"message": "Change\n", "tree": tree["sha"], "parents": [sha], **fields}
    return await world.post(f"{GIT}/commits", body, by=by)


async def test_a_tree_is_the_one_that_git_would_make(world):
    clone, token = await world.clone(), await world.token()
    blob = await world.post(f"{GIT}/blobs", {"content": "AAE=", "encoding": "base64"}, by=token)
    made = await api_commit(
        world,
        token,
        entry("README.md/deep/logo.png", sha=blob["sha"]),
        entry("README.md", sha=None),
        entry("src/cart.py", sha=None),
        entry("run", "100755"),
        entry("link", "120000"),
        entry("vendor", "160000", sha="1" * 40),
    )
    await world.post(f"{GIT}/refs", {"ref": "refs/heads/fix", "sha": made["sha"]}, by=token)
    await git(clone, "-c", "fetch.fsckObjects=true", "fetch")
    listing = (await git(clone, "ls-tree", "-r", "origin/fix")).splitlines()
    assert [(line[:6], line.split()[-1]) for line in listing] == [
        ("100644", "README.md/deep/logo.png"),
        ("120000", "link"),
        ("100755", "run"),
        ("160000", "vendor"),
    ]
    for bad in (entry("gone", sha=None), entry("../a"), entry("a", sha="1" * 40), entry("a", "1")):
        await world.post(f"{GIT}/trees", {"base_tree": made["sha"], "tree": [bad]}, expect=422)


async def test_only_the_apps_plain_commits_are_signed(world):
    async def verified(by, **fields):
        return (await api_commit(world, by, entry("a"), **fields))["verification"]["verified"]

    token = await world.token()
    assert await verified(token)
    assert not await verified(token, author={"name": "A", "email": "a@example.com"})
    assert not await verified("maintainer")
    world.playground.signs_commits = False
    assert not await verified(token)


async def test_a_branch_that_requires_signatures(world):
    world.playground.require_signatures(NAME, "bot/*")
    clone, token = await world.clone(), await world.token()
    assert (await world.get(f"{REPO}/rules/branches/bot/a"))[0]["type"] == "required_signatures"
    assert await world.get(f"{REPO}/rules/branches/main") == []
    await world.push(clone, "free", {"a.txt": "a"})
    await commit(clone, {"b.txt": "b"})
    refusal = await git(clone, "push", "origin", "HEAD:refs/heads/bot/a", ok=False)
    assert "GH013" in refusal
    assert "Commits must have verified signatures" in refusal

    first = await api_commit(world, token, entry("a"))
    ref = await world.post(
        f"{GIT}/refs", {"ref": "refs/heads/bot/a", "sha": first["sha"]}, by=token
    )
    pull = await world.pull("bot/a")

    async def move(made, expect, **more):
        await world.call("PATCH", ref["url"], {"sha": made["sha"], **more}, by=token, expect=expect)

    await move(await api_commit(world, "maintainer", entry("b"), parent="bot/a"), 422)
    await move(await api_commit(world, token, entry(".github/workflows/a"), parent="bot/a"), 403)
    rewritten = await api_commit(world, token, entry("c"))
    await move(rewritten, 422)
    await move(rewritten, 200, force=True)
    assert (await world.get(pull))["head"]["sha"] == rewritten["sha"]
    assert world.events()[-1] == "pull_request.synchronize"
