from tests.playground.world import NAME, REPO, commit, git


async def test_a_pull_request_follows_a_fork_and_outlives_it(world):
    playground, token = world.playground, await world.token()
    fork = await playground.fork(NAME, "visitor")
    clone = await world.clone("visitor", fork)
    await world.push(clone, "main", {"a.txt": "a"})
    body = {"title": "A fix", "head": "visitor:main", "base": "main"}
    pull = await world.post(f"{REPO}/pulls", body, by="visitor")
    assert pull["head"]["repo"]["full_name"] == fork
    await git(clone, "push", world.remote(token, fork), "HEAD:refs/heads/x", ok=False)

    await commit(clone, {"b.txt": "b"})
    await git(clone, "push", "origin", "HEAD:main")
    head = await git(clone, "rev-parse", "HEAD")
    await playground.record_check(NAME, head, "tests")
    _, moved, created, *_ = (each.payload for each in playground.deliveries)
    assert (moved["before"], moved["after"]) == (pull["head"]["sha"], head)
    assert created["check_run"]["pull_requests"] == []

    await playground.delete_fork(fork)
    assert (await world.get(pull["url"]))["head"]["repo"] is None
    base = await world.clone(token)
    await git(base, "fetch", "origin", "refs/pull/1/head")
    assert await git(base, "rev-parse", "FETCH_HEAD") == head


async def test_the_app_can_read_a_public_fork_but_not_write_to_it(world):
    await world.playground.add_repository("demo/open", files={"a": "a"}, private=False)
    fork, token = await world.post("/repos/demo/open/forks", by="visitor"), await world.token()
    clone = await world.clone(token, fork["full_name"])
    assert "denied to" in await git(clone, "push", "origin", "HEAD:new", ok=False)
    await world.post(f"{fork['url']}/git/blobs", {"content": "a"}, by=token, expect=403)
