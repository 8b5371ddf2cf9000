"""Drives every route and event of the playground, and holds them to GitHub's descriptions."""

import re
from dataclasses import replace

import orjson
import pytest

from playground.github.rest.api import ROUTES
from playground.github.rest.exchange import REPO as ANY_REPO
from tests.conformance import tour
from tests.conformance.descriptions import check_call, check_delivery, recorded_webhooks
from tests.playground.world import REPO, open_world

pytestmark = pytest.mark.conformance

SUCCESS = {200, 201, 202, 204, 302}
EVENTS = {
    "issues": {"opened", "edited", "labeled", "unlabeled", "closed", "reopened"},
    "issue_comment": {"created", "edited", "deleted"},
    "pull_request": {
        *("opened", "edited", "labeled", "unlabeled", "closed", "reopened", "synchronize"),
        "ready_for_review",
    },
    "pull_request_review": {"submitted", "edited"},
    "pull_request_review_comment": {"created", "edited", "deleted"},
    "check_run": {"created", "completed", "rerequested", "requested_action"},
    "check_suite": {"completed", "rerequested"},
    "installation": {"created", "deleted", "suspend", "unsuspend"},
    "installation_repositories": {"added", "removed"},
}


@pytest.fixture
async def world(tmp_path):
    async with open_world(tmp_path) as world:
        yield world


def exercises(call, route):
    path = route.path.replace(ANY_REPO, "/repos/[^/]+/[^/]+")
    pattern = re.sub(r"\{\w+(?::((?:[^{}]|\{.*?\})+))?\}", lambda m: m[1] or "[^/]+", path)
    return (
        call.method == route.method and call.status in SUCCESS and re.fullmatch(pattern, call.path)
    )


async def test_every_route_and_event_conforms(world):
    token = await world.token()
    for by in ("maintainer", token):
        await tour.thread(world, await world.issue(by, body="Text", labels=["new"]), by)
    for drive in (tour.code, tour.reviews, tour.checks, tour.git_data, tour.fork):
        await drive(world, token)
    await tour.app(world)
    tour.removal(world)
    await tour.repository(world)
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
