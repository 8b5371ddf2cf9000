import pytest

from tests.playground.world import REPO, commit, git

LINES = [f"line {number}\n" for number in range(1, 31)]
THREADS = """query($number: Int!, $after: String) {
  repository(owner: "demo", name: "shop") { pullRequest(number: $number) {
    reviewThreads(first: 1, after: $after) {
      pageInfo { hasNextPage endCursor }
      nodes { id isResolved isOutdated line resolvedBy { login }
              comments(first: 10) { nodes { body author { login __typename } } } }
    } } } }"""


def text(**changed):
    return "".join(changed.get(f"n{number}", line) for number, line in enumerate(LINES, 1))


def remark(line, **more):
    return {"path": "new.txt", "line": line, "body": "Why?", **more}


@pytest.fixture
async def clone(world):
    clone = await world.clone()
    await world.push(clone, "main", {"old.txt": text()})
    await git(clone, "mv", "old.txt", "new.txt")
    await world.push(clone, "fix", {"new.txt": text(n5="five\n", n20="")})
    return clone


@pytest.fixture
async def pull(world, clone):
    """Renames a file, changes its line 5 and deletes its line 20."""
    return await world.pull("fix")


async def review(world, pull, *comments, by="contributor", expect=200, **fields):
    body = {"event": "COMMENT", "body": "Hm", "comments": comments, **fields}
    return await world.post(f"{pull}/reviews", body, by=by, expect=expect)


async def test_one_bad_anchor_refuses_the_whole_review(world, pull):
    good = [remark(2), remark(8, start_line=2), remark(20, side="LEFT"), remark(22)]
    for bad, reason in [
        (remark(1), "Line could not be resolved"),
        (remark(23), "Line could not be resolved"),
        (remark(5, path="old.txt"), "Path could not be resolved"),
        (remark(18, start_line=8), "Start line must be part of the same hunk as the line."),
        (remark(5, start_line=5), "Start line must precede the end line."),
    ]:
        assert (await review(world, pull, *good, bad, expect=422))["errors"] == [reason]
    await review(world, pull, commit_id="0" * 40, expect=422)
    await review(world, pull, by="maintainer", event="APPROVE", expect=422)
    await review(world, pull, *good, by=await world.token(), body="", expect=422)
    assert await world.get(f"{pull}/reviews") == []
    await review(world, pull, *good)
    assert (await world.get(f"{pull}/comments"))[2]["diff_hunk"].endswith(" line 19\n-line 20")


async def test_a_pending_review_is_private_until_submitted(world, pull):
    pending = await review(world, pull, remark(5), event=None)
    await review(world, pull, expect=422)
    assert await world.get(f"{pull}/reviews") == await world.get(f"{REPO}/pulls/comments") == []
    world.clock.time += 5
    await world.post(
        f"{pull}/reviews/{pending['id']}/events", {"event": "APPROVE"}, by="contributor"
    )
    submitted, created = (each.payload for each in world.playground.deliveries[1:])
    assert submitted["review"]["state"] == "approved"
    assert submitted["pull_request"]["updated_at"] == submitted["review"]["submitted_at"]
    assert created["comment"]["pull_request_review_id"] == pending["id"]


async def test_a_reply_is_a_review_of_its_own(world, pull):
    await review(world, pull, remark(5))
    (first,) = await world.get(f"{pull}/comments")
    reply = await world.post(f"{pull}/comments/{first['id']}/replies", {"body": "Because"})
    await world.post(f"{pull}/comments/{reply['id']}/replies", {"body": "No"}, expect=422)
    own = await world.get(f"{pull}/reviews/{reply['pull_request_review_id']}")
    assert (reply["in_reply_to_id"], own["state"], own["body"]) == (first["id"], "COMMENTED", "")


async def test_comments_follow_their_lines_until_those_change(world, clone, pull):
    first = await review(world, pull, remark(5), remark(18, start_line=17), remark(20, side="LEFT"))
    await commit(clone, {"new.txt": text(n5="5\nand more\n", n20="")})
    await git(clone, "push", "origin", "HEAD:fix")
    comments = await world.get(f"{pull}/comments")
    assert [(each["start_line"], each["line"], each["original_line"]) for each in comments] == [
        (None, None, 5),
        (18, 19, 18),
        (None, 20, 20),
    ]
    assert [each["commit_id"] == first["commit_id"] for each in comments] == [True, False, False]


async def test_threads_are_listed_and_resolved_through_graphql(world, pull):
    token = await world.token()
    await review(world, pull, remark(5), remark(6), by=token)

    async def threads(after=None):
        answer = await world.graphql(THREADS, number=1, after=after)
        return answer["data"]["repository"]["pullRequest"]["reviewThreads"]

    first = await threads()
    second = await threads(first["pageInfo"]["endCursor"])
    assert [page["pageInfo"]["hasNextPage"] for page in (first, second)] == [True, False]
    (thread,) = first["nodes"]
    assert thread["comments"]["nodes"][0]["author"] == {"login": "shipmate", "__typename": "Bot"}
    resolve = """mutation($id: ID!) {
      a: resolveReviewThread(input: {threadId: $id}) { thread { isResolved } }
      b: resolveReviewThread(input: {threadId: "gone"}) { thread { id } } }"""
    for weak in ("visitor", await world.token(permissions={"pull_requests": "write"})):
        answer = await world.graphql(resolve, by=weak, id=thread["id"])
        assert [error["type"] for error in answer["errors"]] == ["FORBIDDEN", "NOT_FOUND"]
    answer = await world.graphql(resolve, by=token, id=thread["id"])
    assert answer["data"] == {"a": {"thread": {"isResolved": True}}, "b": None}
    assert (await threads())["nodes"][0]["resolvedBy"] == {"login": "shipmate"}


async def test_graphql_refuses_what_it_does_not_know(world):
    for old, new, reason in [
        ("isOutdated", "isOld", "Field 'isOld' doesn't exist"),
        ("first: 1,", "newest: 1,", "doesn't accept argument 'newest'"),
        ("Int!", "String!", "Type mismatch"),
        (", after: $after", "", "not used"),
        ("resolvedBy { login }", "resolvedBy", "must have selections"),
        ("isOutdated", "...more", "Parse error"),
    ]:
        answer = await world.graphql(THREADS.replace(old, new), number=1)
        assert "data" not in answer
        assert reason in answer["errors"][0]["message"]


async def test_the_page_shows_reviews_and_checks_escaped(world, pull):
    await review(world, pull, remark(5, body="<script>inline</script>"))
    await world.playground.record_check("demo/shop", "fix", "<script>ci</script>", "failure")
    page = (await world.call("GET", f"{world.playground.url}/demo/shop/pull/1")).text
    assert "&lt;script&gt;inline" in page
    assert "&lt;script&gt;ci" in page
