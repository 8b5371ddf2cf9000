"""Reports, for whoever asked for the scan or can write to the repository, and their fixes."""

import asyncio

import orjson
from aiohttp import web

from bot.api.errors import ApiError, forbidden, invalid, not_found
from bot.api.exchange import Answer, Exchange
from bot.api.shapes import reports as shapes
from bot.api.shapes import tasks as task_shapes
from bot.api.shapes.times import read_moment
from bot.scan_report import as_json
from core.budget import Tightening
from core.engine import fixing
from core.orders import Options
from core.reviews import Severity
from core.security.fixes import Scanned, grouped
from core.security.sarif import as_sarif
from core.security.scans import ANALYZERS
from core.states import TaskStatus
from core.store import listing, runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.threads import API, Thread
from core.workflows import SCAN

SARIF = "application/sarif+json"


async def list_reports(x: Exchange) -> Answer:
    given, before = x.parameters, int(x.position("[0-9]{1,15}") or 0)
    wanted = listing.Filter(
        owner=x.caller.login,
        workflow=SCAN.id,
        repository=given.get("repo", "")
        .removesuffix(".git")
        .removeprefix(f"{x.services.directory.web_url}/"),
        label=given.get("label"),
        since=read_moment("since", given.get("since")),
        until=read_moment("until", given.get("until")),
        findings=(_among(x, "severity", tuple(Severity)), _among(x, "tool", ANALYZERS)),
    )

    def read(tx: Tx) -> Answer:
        found = listing.page(tx, wanted, before, given["limit"] + 1)
        return x.page(
            found, lambda e: e[0], lambda e: shapes.summary(e[1], runs.latest(tx, e[1].id))
        )

    return await x.read(read)


async def get_report(x: Exchange) -> Answer | web.Response:
    task, scanned = await _readable(x)
    report = await x.services.scan_report(scanned.report)
    severities, tools = _among(x, "severity", tuple(Severity)), _among(x, "tool", ANALYZERS)
    issues = (
        issue
        for issue in report.issues
        if (not severities or issue.severity in severities)
        and (not tools or {issue.tool, *issue.also_by} & set(tools))
    )
    report = report.but(issues=tuple(issues))
    if SARIF in x.http.headers.get("Accept", ""):
        return web.Response(
            body=orjson.dumps(await asyncio.to_thread(as_sarif, report)), content_type=SARIF
        )
    shown, about = await asyncio.to_thread(as_json, report), await _summary(x, task)
    return Answer({"task_id": task.id, **shown, "meta": {**about.data["meta"], **shown["meta"]}})


async def get_report_summary(x: Exchange) -> Answer:
    return await _summary(x, (await _readable(x))[0])


async def fix_report(x: Exchange) -> Answer:
    scan, scanned = await _readable(x)
    repository = scan.order.repository
    if scan.order.pull or not await x.services.directory.writable(repository, x.caller.login):
        message = "Fixes need the scan of a branch, in a repository that you can write to."
        raise ApiError(409, "ILLEGAL_TRANSITION", message)
    issues, chosen = (
        (await x.services.scan_report(scanned.report)).issues,
        set(x.body.get("fingerprints", ())),
    )
    if chosen - {issue.fingerprint for issue in issues}:
        raise invalid("fingerprints", "one of them is not in this report")
    least = Severity(x.body.get("min_severity", Severity.LOW))
    groups = [
        g.from_severity(least)
        for g in grouped(i for i in issues if not chosen or i.fingerprint in chosen)
    ]
    options = Options(limits=Tightening(max_cost_usd=x.body.get("max_budget_usd")))

    def start(tx: Tx) -> Answer:
        started = fixing.start(tx, scan, groups, x.caller.login, Thread(channel=API), options)
        fixes = [task_shapes.summary(task) for task in started]
        return Answer(
            {"task_id": scan.id, "tasks": orjson.loads(orjson.dumps(fixes))}, 202, task_id=scan.id
        )

    return await x.commit(start)


async def _readable(x: Exchange) -> tuple[Task, Scanned]:
    def read(tx: Tx) -> tuple[Task, Scanned]:
        task = tasks.find(tx, x.parameters["task_id"])
        scanned = task and runs.latest(tx, task.id).work.scanned
        if not (task and isinstance(scanned, Scanned) and task.status is TaskStatus.COMPLETED):
            raise not_found("report")
        return task, scanned

    task, scanned = await x.read(read)
    own = x.caller.is_person(task.order.requester)
    if not (own or await x.services.directory.writable(task.order.repository, x.caller.login)):
        raise forbidden("Reading this report takes write access to its repository.")
    return task, scanned


async def _summary(x: Exchange, task: Task) -> Answer:
    return Answer(shapes.summary(task, await x.read(lambda tx: runs.latest(tx, task.id))))


def _among(x: Exchange, field: str, known: tuple[str, ...]) -> tuple[str, ...]:
    words = tuple(x.parameters.get(field, "").lower().replace(",", " ").split())
    if not set(words) <= set(known):
        raise invalid(field, f"it must be among {', '.join(known)}")
    return words
