"""Scans' reports. As in the API, they take write access or having asked for the scan."""

from aiohttp import web

from bot.api.errors import ApiError, invalid
from bot.web.views.lists import PAGE, older
from bot.web.visit import Visit
from bot.wording import scans
from core.reviews import Severity
from core.security.fixes import Scanned
from core.states import TaskStatus
from core.store import browsing, runs
from core.store.db.transaction import Tx
from core.workflows import SCAN

FINDINGS = 200


async def all_reports(visit: Visit) -> web.Response:
    reach = (await visit.sight.field(visit.login)).reach()
    wanted = browsing.Wanted([TaskStatus.COMPLETED], [SCAN.id], before=visit.number("before"))

    def read(tx: Tx) -> tuple[list[browsing.Row], list[Scanned | None]]:
        rows = browsing.page(tx, reach, wanted, PAGE + 1)
        return rows, [runs.latest(tx, row.task.id).work.scanned for row in rows[:PAGE]]

    rows, found = await visit.services.db.read(read)
    return visit.show(
        "reports.html", reports=list(zip(rows, found, strict=False)), older=older(visit, rows)
    )


async def show(visit: Visit) -> web.Response:
    task, _ = await visit.task()
    scanned = (await visit.services.db.read(lambda tx: runs.latest(tx, task.id))).work.scanned
    if scanned is None:
        raise ApiError(404, "NOT_FOUND", "This task has no report, or that is no longer kept.")
    if (severity := visit.http.query.get("severity", "")) not in ("", *Severity):
        raise invalid("severity", f"it must be one of {', '.join(Severity)}")
    report, start = await visit.services.scan_report(scanned.report), visit.number("from")
    issues = [issue for issue in report.issues if severity in ("", issue.severity)]
    end, url = start + FINDINGS, visit.http.rel_url
    return visit.show(
        "report.html",
        task=task,
        scanned=scanned,
        heading=scans.title(scanned, on_pull=task.order.pull is not None),
        issues=issues[start:end],
        more=str(url.update_query({"from": end})) if end < len(issues) else "",
    )
