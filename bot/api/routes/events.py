"""A task's log: in pages, live, as a trace, and as a replay."""

import asyncio
import gzip
from urllib.parse import urlencode

import orjson
from aiohttp import web

from bot.api import links
from bot.api.errors import ApiError
from bot.api.exchange import Answer, Exchange
from bot.api.shapes import tasks as shapes
from bot.api.shapes.times import moment
from core.engine import views
from core.events import Event
from core.states import ENDED
from core.store import events, tasks
from core.store.db.transaction import Tx

MAX_REPLAYED = 1000
_AT_ONCE = 200
_KEEP_ALIVE = 15
_NO_TRACE = (
    "TRACE_NOT_AVAILABLE",
    "Only a task that was created with `trace` has one, once it ends.",
)


async def list_events(x: Exchange) -> Answer | web.StreamResponse:
    given, position = x.parameters, x.position()
    if "text/event-stream" in x.http.headers.get("Accept", ""):
        return await _live(x, (given.get("Last-Event-ID") or given.get("after", "")).upper())
    after, most = given.get("after", "").upper(), given["limit"] + 1

    def read(tx: Tx) -> list[Event]:
        task = x.own_task(tx)
        if given.get("desc"):
            return [each for each in events.before(tx, task.id, position, most) if each.id > after]
        return events.after(tx, task.id, position or after, most)

    return x.page(await x.services.db.peek(read), lambda event: event.id, shapes.event)


async def get_trace(x: Exchange) -> Answer:
    task = await x.read(x.own_task)
    if not (task.order.particulars.trace and task.ended):
        raise ApiError(404, *_NO_TRACE)
    expires = int(x.services.db.clock.now()) + links.VALID_FOR
    query = urlencode(links.signed(x, expires, "trace", task.id))
    return Answer({"url": f"{x.base_url}/traces/{task.id}?{query}", "expires_at": moment(expires)})


async def download_trace(x: Exchange) -> web.Response:
    links.verify(x, x.parameters, "trace", task_id := x.parameters["task_id"])
    log = await x.read(lambda tx: events.after(tx, task_id))
    lines = b"".join(orjson.dumps(shapes.event(event)) + b"\n" for event in log)
    return web.Response(
        body=await asyncio.to_thread(gzip.compress, lines), content_type="application/gzip"
    )


async def get_replay(x: Exchange) -> Answer:
    def read(tx: Tx) -> Answer:
        view = views.of(tx, x.own_task(tx))
        task, log = shapes.detail(tx, view), events.after(tx, view.task.id, "", MAX_REPLAYED + 1)
        verification, cut = view.run.work.verification, len(log) > MAX_REPLAYED
        same = (
            "task_id",
            "resolved_workflow",
            "prompt_version",
            "otel_trace_id",
            "session_id",
            "cost_usd",
        )
        return Answer(
            {
                **{name: task[name] for name in same},
                "workflow_ref": view.task.workflow.id,
                "events": [shapes.event(event) for event in log[:MAX_REPLAYED]],
                "events_truncation": {"reason": "max_events", "returned_events": MAX_REPLAYED}
                if cut
                else None,
                "verification": verification and shapes.checks_passed(verification),
                "trace_uri": task["trace_s3_uri"],
                "collected_at": moment(tx.now),
            }
        )

    return await x.read(read)


async def _live(x: Exchange, seen: str) -> web.StreamResponse:
    task_id = (await x.read(x.own_task)).id
    unbuffered = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
    stream = web.StreamResponse(headers={**x.headers, **unbuffered})
    await stream.prepare(x.http)

    def news(tx: Tx) -> tuple[list[Event], bool]:
        return events.after(tx, task_id, seen, _AT_ONCE), tasks.status(tx, task_id) in ENDED

    async with x.watching(events.topic(task_id)) as changed:
        while not x.is_over:
            changed.clear()
            new, ended = await x.read(news)
            try:
                await stream.write(b"".join(map(_frame, new)) or b": waiting\n\n")
            except ConnectionError:
                break
            seen = new[-1].id if new else seen
            if len(new) < _AT_ONCE:
                if ended:
                    break
                await x.services.db.clock.wait(changed, _KEEP_ALIVE)
    return stream


def _frame(event: Event) -> bytes:
    head = f"id: {event.id}\nevent: {event.type}\ndata: ".encode()
    return head + orjson.dumps(shapes.event(event)) + b"\n\n"
