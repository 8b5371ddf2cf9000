"""Workers, the queue, and the deliveries and posts that failed."""

import structlog
from aiohttp import web

from bot.api.errors import forbidden
from bot.web.visit import Visit, see_other
from core.store import runs, servers, tasks, workers
from core.store.db.transaction import Tx
from core.store.queues import inbox, outbox

log = structlog.get_logger()

MOST = 50


async def show(this_server: str, visit: Visit) -> web.Response:
    _admit(visit)

    def read(tx: Tx) -> dict[str, object]:
        total, queued = runs.longest_queued(tx, MOST)
        return {
            "remote": workers.seen(tx)[:MOST],
            "others": sorted(servers.seen_since(tx, 0).keys() - {this_server}),
            "busy": runs.count_by_worker(tx),
            "total": total,
            "queued": [(run, tasks.get(tx, run.task_id)) for run in queued],
            "jobs": {q.name: (q.backlog(tx), q.failed(tx, MOST)) for q in (inbox, outbox)},
        }

    facts, redact = await visit.services.db.read(read), visit.services.screen.redactor.redact
    return visit.show("admin.html", this_server=this_server, redact=redact, **facts)


async def retry(visit: Visit) -> web.Response:
    _admit(visit)
    path = visit.http.match_info
    queue, job = inbox if path["queue"] == inbox.name else outbox, int(path["job"])
    await visit.services.db.write(lambda tx: queue.revive(tx, job))
    log.info("job retried", queue=queue.name, job=job, by=visit.login)
    return see_other("/admin")


def _admit(visit: Visit) -> None:
    if not visit.is_admin:
        raise forbidden("This page is for the logins in SHIPMATE_ADMINS, or an admin's token.")
