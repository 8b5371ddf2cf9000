"""Check runs, and the logs of those that are jobs."""

from aiohttp import web

from playground.github import links
from playground.github.checks import fields
from playground.github.checks.records import ACTIONS, CheckRun
from playground.github.errors import ApiError, invalid, not_found
from playground.github.git import history
from playground.github.rest.exchange import REPO, Exchange, Route
from playground.github.shapes import checks as shapes

RUN = REPO + r"/check-runs/{run:\d{1,18}}"
LOG_LIFETIME = 60


async def create_run(x: Exchange) -> web.Response:
    _require_app(x)
    if not x.body.required("name", str).strip():
        raise invalid("CheckRun", "name", "missing_field")
    sha = x.body.required("head_sha", str)
    if not history.OBJECT_ID.fullmatch(sha):
        raise ApiError(422, f"No commit found for SHA: {sha}")
    run = await x.hub.checks.create(x.repo, x.site.app.slug, sha, fields.read(x.body))
    return x.reply(shapes.run(x.site, run), 201)


async def get_run(x: Exchange) -> web.Response:
    return x.reply(shapes.run(x.site, _run(x)))


async def update_run(x: Exchange) -> web.Response:
    _require_app(x)
    run = _run(x)
    if run.suite.app != x.site.app.slug:
        raise ApiError(403, "A check run can only be modified by the GitHub App that created it.")
    x.hub.checks.update(run, fields.read(x.body))
    return x.reply(shapes.run(x.site, run))


async def list_runs(x: Exchange) -> web.Response:
    x.require("checks")
    sha = await history.resolve(x.repo.git, x.params["ref"])
    if sha is None:
        raise ApiError(422, f"No commit found for SHA: {x.params['ref']}")
    latest = x.query.choice("filter", "latest", "all") == "latest"
    status = x.query.choice("status", "", *fields.STATUSES)
    found = [
        run
        for run in x.hub.checks.on(x.repo, sha, latest=latest)
        if x.query.text("check_name") in ("", run.name)
        and status in ("", run.status)
        and x.query.count("app_id", 0) in (0, shapes.app(x.site, run.suite.app)["id"])
    ]
    page = [shapes.run(x.site, run) for run in x.page(found)]
    return x.reply({"total_count": len(found), "check_runs": page})


async def list_annotations(x: Exchange) -> web.Response:
    run = _run(x)
    return x.reply([shapes.annotation(x.site, run, each) for each in x.page(run.annotations)])


async def get_log(x: Exchange) -> web.Response:
    run = _run(x, "actions")
    if run.suite.app != ACTIONS or run.status != "completed":
        raise not_found()
    return links.redirect(links.sign(x.site, f"logs/{run.id}", LOG_LIFETIME))


def _run(x: Exchange, permission: str = "checks") -> CheckRun:
    x.require(permission)
    run = x.hub.checks.runs.get(int(x.params["run"]))
    if run is None or run.suite.repo is not x.repo:
        raise not_found()
    return run


def _require_app(x: Exchange) -> None:
    if x.caller.token is None:
        raise ApiError(403, "You must authenticate via a GitHub App.")
    x.require("checks", "write")


ROUTES = (
    Route("POST", f"{REPO}/check-runs", create_run),
    Route("GET", RUN, get_run),
    Route("PATCH", RUN, update_run),
    Route("GET", f"{RUN}/annotations", list_annotations),
    Route("GET", REPO + "/commits/{ref:.+}/check-runs", list_runs),
    Route("GET", REPO + r"/actions/jobs/{run:\d{1,18}}/logs", get_log),
)
