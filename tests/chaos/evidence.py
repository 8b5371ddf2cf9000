"""What the stand-ins saw, and what is left on the machine. Nothing here comes from the store."""

import json
import re
from dataclasses import dataclass

from tests.chaos.errands import REPOSITORIES, Errand
from tests.chaos.threads import Sight
from tests.support.stores import BUCKET_SECRET, PASSWORD


@dataclass
class Case:
    errand: Errand
    sight: Sight
    pulls: list
    """For each of the bot's pull requests, how many commits it has and the lines that it adds."""
    reviews: list
    checks: list
    callbacks: list
    served: list


@dataclass
class Evidence:
    cases: list[Case]
    kept_receipts: set[str]
    secrets: dict[str, str]
    shown: dict[str, str]
    """All the text that went to each place."""
    trees: list
    processes: list[str]
    bad_exits: list[str]


async def cases_of(stage):
    github, pulls = stage.team.github, []
    for name in REPOSITORIES:
        pulls += await _all(github, f"/repos/{name}/pulls?state=all")
    return [await _case(stage, errand, pulls) for errand in stage.errands]


async def _case(stage, errand, pulls):
    github, made, reviews, checks = stage.team.github, [], [], []
    for pull in (pull for pull in pulls if errand.tag in pull["title"]):
        if pull["user"]["type"] == "Bot":
            patches = [file["patch"] for file in await github.get(f"{pull['url']}/files")]
            commits = await github.get(f"{pull['url']}/commits")
            made.append((len(commits), re.findall(r"^\+(.*)", "\n".join(patches), re.MULTILINE)))
            continue
        reviews += await github.get(f"{pull['url']}/reviews")
        path = f"/repos/{errand.repository}/commits/{pull['head']['sha']}/check-runs?filter=all"
        ours = f"shipmate:{pull['number']}:"
        checks += [c for c in await _all(github, path, "check_runs") if ours in c["external_id"]]
    callbacks = [body for tag, body in stage.callbacks if tag == errand.tag]
    served = [call for call in stage.team.model.served if call.tag == errand.tag]
    return Case(errand, await errand.thread.look(), made, reviews, checks, callbacks, served)


async def _all(github, path, key=None):
    found, url = [], f"{path}&per_page=100"
    while url:
        page = await github.call("GET", url)
        found += page.json[key] if key else page.json
        url = str(page.links["next"]["url"]) if "next" in page.links else None
    return found


def work_trees(stage):
    places = ("work/*", "workers/*/*")
    return [
        tree for actor in stage.cast for place in places for tree in actor.seen_data.glob(place)
    ]


def secrets_of(stage):
    names = ("model_api_key", "github_webhook_secret", "slack_bot_token", "slack_signing_secret")
    return {
        **{name: stage.settings[name] for name in names},
        **{f"the API token of {who}": token for who, token in stage.tokens.items()},
        "the App's key": stage.settings["github_private_key"].splitlines()[1],
        "an installation's token": "ghs_",
        "the database's password": PASSWORD,
        "the bucket's secret": BUCKET_SECRET,
    }


def shown_by(stage):
    calls = stage.team.playground.calls
    return {
        "GitHub": b"\n".join(c.request_body for c in calls if c.actor == "app").decode(),
        "Slack": b"\n".join(c.request_body for c in calls if c.actor == "slack").decode(),
        "the model": "\n".join(asked.text for asked in stage.team.model.asked),
        "the API": b"\n".join(stage.api_answers).decode(),
        "callbacks": json.dumps(stage.callbacks),
        "the logs": "\n".join(log.read_text() for actor in stage.cast for log in actor.logs),
    }
