from playground.github.shapes.values import moment
from tests.playground.world import REPO, git


async def test_limits_and_malformed_bodies(world):
    issue = await world.issue(title="é" * 256, body="é" * 65_536)
    for fields in ({"title": "x" * 257}, {"title": " "}, {"body": "x" * 65_537}, {"title": []}):
        await world.post(f"{REPO}/issues", {"title": "A", **fields}, expect=422)
    for body in ({}, [], {"body": None}, {"body": " "}, {"body": "x" * 65_537}):
        await world.post(f"{issue}/comments", body, expect=422)
    await world.post(f"{issue}/reactions", {"content": "wave"}, expect=422)
    assert (await world.call("PATCH", issue, {"body": None})).json["body"] is None
    assert (await world.get(f"{REPO}/nonsense", expect=404))["message"] == "Not Found"


async def test_pages_link_to_each_other(world):
    issue = await world.issue()
    for number in range(105):
        await world.post(f"{issue}/comments", {"body": str(number)})
    assert len(await world.get(f"{issue}/comments")) == 30
    first = await world.call("GET", f"{issue}/comments?per_page=500")
    second = await world.call("GET", str(first.links["next"]["url"]))
    assert (len(first.json), set(second.links)) == (100, {"prev", "first"})
    assert [each["body"] for each in first.json + second.json] == list(map(str, range(105)))


async def test_polling_sees_edits_and_an_unchanged_answer_is_free(world):
    issue = await world.issue()
    old = await world.post(f"{issue}/comments", {"body": "Old"})
    await world.post(f"{issue}/comments", {"body": "Untouched"})
    world.clock.time += 60
    path = f"{REPO}/issues/comments?since={moment(int(world.clock()))}"
    empty = await world.call("GET", path)
    conditional = {"If-None-Match": empty.headers["ETag"]}
    same = await world.call("GET", path, headers=conditional, expect=304)
    assert same.headers["X-RateLimit-Remaining"] == empty.headers["X-RateLimit-Remaining"]
    await world.call("PATCH", old["url"], {"body": "Edited"})
    assert [each["body"] for each in await world.get(path, headers=conditional)] == ["Edited"]


async def test_issue_filters_and_events(world):
    first, second = await world.issue(), await world.issue()
    await world.post(f"{first}/labels", {"labels": ["agent:fix"]}, by="contributor")
    (event,) = await world.get(f"{REPO}/issues/events")
    assert (event["event"], event["actor"]["login"]) == ("labeled", "contributor")
    await world.call("PATCH", second, {"state": "closed"})
    for query, numbers in {
        "": [1],
        "state=all": [2, 1],
        "state=all&direction=asc": [1, 2],
        "state=all&labels=agent:fix": [1],
    }.items():
        assert [each["number"] for each in await world.get(f"{REPO}/issues?{query}")] == numbers


async def test_a_lock_silences_the_app_and_visitors(world):
    issue, token = await world.issue(), await world.token()
    await world.call("PUT", f"{issue}/lock")
    for by in (token, "visitor"):
        await world.post(f"{issue}/comments", {"body": "Hello"}, by=by, expect=403)
        await world.post(f"{issue}/reactions", {"content": "eyes"}, by=by, expect=403)
    await world.post(f"{issue}/comments", {"body": "Hello"})


async def test_a_renamed_repository_redirects(world):
    issue = await world.issue()
    await world.call("PATCH", REPO, {"name": "store"})
    moved = await world.call("GET", f"{issue}/comments?per_page=5", expect=301)
    assert moved.headers["Location"].endswith("/issues/1/comments?per_page=5")
    moved = await world.call("POST", f"{issue}/comments", {"body": "Hello"}, expect=307)
    comment = await world.post(moved.headers["Location"], {"body": "Hello"})
    assert "/demo/store/" in comment["url"]
    await git(world.folder, "ls-remote", world.remote())


async def test_an_archived_repository_is_read_only(world):
    issue = await world.issue()
    await world.call("PATCH", REPO, {"archived": True})
    await world.get(issue)
    await world.post(f"{issue}/comments", {"body": "Hello"}, expect=403)
    await world.call("PATCH", REPO, {"archived": False})
    await world.post(f"{issue}/comments", {"body": "Hello"})
