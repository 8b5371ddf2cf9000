"""Drives every route and event of the playground, and holds them to GitHub's descriptions."""

import re
from dataclasses import replace

import orjson
import pytest

from playground.github.rest.api import ROUTES
from playground.github.rest.exchange import REPO as ANY_REPO
from tests.conformance.descriptions import check_call, check_delivery, recorded_webhooks
from tests.playground.world import NAME, REPO, commit, git, open_world

pytestmark = pytest.mark.conformance

EVENTS = {
    "issues": {"opened", "edited", "labeled", "unlabeled", "closed", "reopened"},
    "issue_comment": {"created", "edited", "deleted"},
    "pull_request": {
        *("opened", "edited", "labeled", "unlabeled", "closed", "reopened", "synchronize")
    },
}


@pytest.fixture
async def world(tmp_path):
    async with open_world(tmp_path) as world:
        yield world


async def drive_thread(world, issue, by):
    await world.call("PATCH", issue, {"title": "Renamed", "body": None}, by=by)
    await world.post(f"{issue}/labels", {"labels": ["agent:fix", "bug"]}, by=by)
    await world.call("DELETE", f"{issue}/labels/bug", by=by)
    comment = (await world.post(f"{issue}/comments", {"body": "Hello"}, by=by))["url"]
    await world.call("PATCH", comment, {"body": "Hello again"}, by=by)
    for subject in (issue, comment):
        await world.post(f"{subject}/reactions", {"content": "eyes"}, by=by, expect=201)
        await world.post(f"{subject}/reactions", {"content": "eyes"}, by=by, expect=200)
        await world.get(f"{subject}/reactions", by=by)
        await world.get(subject, by=by)
    await world.call("PUT", f"{issue}/lock", {"lock_reason": "resolved"}, by=by)
    for path in (f"{issue}/comments", f"{issue}/labels", f"{REPO}/issues?state=all"):
        await world.get(path, by=by)
    await world.call("DELETE", f"{issue}/lock", by=by)
    await world.get(f"{REPO}/issues/comments?sort=updated&direction=desc", by=by)
    await world.get(f"{REPO}/issues/events", by=by)
    await world.post(f"{issue}/comments", {"body": "x" * 65_537}, by=by, expect=422)
    await world.call("DELETE", comment, by=by)
    for state in ("closed", "open"):
        await world.call("PATCH", issue, {"state": state}, by=by)


async def drive_code(world, token):
    clone = await world.clone()
    await git(clone, "mv", "README.md", "README")
    (clone / "link").symlink_to("nowhere")
    await world.push(clone, "feat/fix", {"src/cart.py": "one\n", "logo.png": b"\0"})
    body = {"title": "A fix", "head": "feat/fix", "base": "main", "body": "Fixes #1"}
    created = await world.post(f"{REPO}/pulls", body, by=token)
    pull = created["url"]
    await world.post(f"{REPO}/pulls", body, by=token, expect=422)
    await commit(clone, {"more.txt": "more"})
    await git(clone, "push", "origin", "HEAD:feat/fix")
    await drive_thread(world, created["issue_url"], token)
    await world.call("PATCH", pull, {"body": "Fixes #1"}, by=token)
    for path in ("", "/files", "/commits"):
        await world.get(pull + path, by=token)
    await world.get(pull, by=token, headers={"Accept": "application/vnd.github.diff"})
    await world.call("PUT", f"{pull}/merge", {"merge_method": "merge"}, by=token)
    await world.call("PUT", f"{pull}/merge", by=token, expect=405)
    for path in (
        *("pulls?state=all&head=demo:feat/fix", "branches", "branches/feat/fix", "commits/main"),
        *("git/ref/heads/feat/fix", "contents", "contents/src", "contents/README", "contents/link"),
    ):
        await world.get(f"{REPO}/{path}", by=token)
    await world.call("DELETE", f"{REPO}/git/refs/heads/feat/fix", by=token)
    await world.get(f"{REPO}/contents/missing", by=token, expect=404)


async def drive_app(world):
    jwt = world.jwt()
    await world.playground.settled()
    for path in ("/app", "/app/hook/config", f"{REPO}/installation"):
        await world.get(path, by=jwt)
    await world.get((await world.token_url()).removesuffix("/access_tokens"), by=jwt)
    delivery = (await world.get("/app/hook/deliveries?per_page=2", by=jwt))[0]["id"]
    await world.get(f"/app/hook/deliveries/{delivery}", by=jwt)
    await world.post(f"/app/hook/deliveries/{delivery}/attempts", by=jwt)
    token = await world.token(repositories=["shop"], permissions={"contents": "read"})
    await world.get("/installation/repositories", by=token)
    await world.call("DELETE", "/installation/token", by=token)
    await world.get(REPO, by=token, expect=401)


async def drive_repository(world):
    await world.get("/user")
    world.playground.set_role(NAME, "triager", "triage")
    for login in ("maintainer", "triager", "shipmate[bot]"):
        await world.get(f"{REPO}/collaborators/{login}/permission")
    etag = (await world.call("GET", REPO)).headers["ETag"]
    await world.get(REPO, headers={"If-None-Match": etag}, expect=304)
    await world.call("PATCH", REPO, {"name": "store", "archived": True})
    await world.get((await world.get(REPO, expect=301))["url"])


def exercises(call, route):
    path = route.path.replace(ANY_REPO, "/repos/[^/]+/[^/]+")
    pattern = re.sub(r"\{\w+(?::((?:[^{}]|\{.*?\})+))?\}", lambda m: m[1] or "[^/]+", path)
    return call.method == route.method and call.status < 300 and re.fullmatch(pattern, call.path)


async def test_every_route_and_event_conforms(world):
    token = await world.token()
    for by in ("maintainer", token):
        await drive_thread(world, await world.issue(by, body="Text", labels=["new"]), by)
    await drive_code(world, token)
    await drive_app(world)
    await drive_repository(world)
    calls, deliveries = world.playground.calls, world.playground.deliveries

    problems = [problem for call in calls for problem in check_call(call)]
    problems += [problem for delivery in deliveries for problem in check_delivery(delivery)]
    assert not problems, "\n".join(sorted(set(problems)))
    assert [route for route in ROUTES if not any(exercises(call, route) for call in calls)] == []
    assert {(each.event, each.action) for each in deliveries} == {
        (event, action) for event, actions in EVENTS.items() for action in actions
    }


async def test_the_checker_catches_mistakes(world):
    await world.issue()
    call, delivery = world.playground.calls[-1], world.playground.deliveries[-1]
    assert check_call(call) == check_delivery(delivery) == []

    def problems(**changes):
        return "\n".join(check_call(replace(call, **changes)))

    assert "/bdy: undeclared key" in problems(request_body=b'{"title": "A", "bdy": "B"}')
    assert '"title" is a required property' in problems(request_body=b'{"body": "B"}')
    assert "undeclared query parameter perpage" in problems(query={"perpage": "1"})
    assert "unknown route" in problems(path=f"{REPO}/isues")
    assert "undeclared status 200" in problems(status=200)
    misspelt = problems(response_body=call.response_body.replace(b'"login"', b'"logn"'))
    assert "/user/logn: undeclared key" in misspelt
    assert '"login" is a required property' in misspelt
    payload = delivery.payload
    del payload["sender"]
    (problem,) = check_delivery(replace(delivery, text=orjson.dumps(payload).decode()))
    assert '"sender" is a required property' in problem


def test_the_recorded_webhooks_are_all_there():
    events = [event for event, _ in recorded_webhooks()]
    assert len(events) == 329
    assert set(EVENTS) <= set(events)
