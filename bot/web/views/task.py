"""One task: where it stands, what the agent did, the change and the evidence."""

import asyncio
import math

from aiohttp import web
from cachetools import LRUCache
from markupsafe import Markup

from bot.api.errors import ApiError
from bot.commands.command import Access
from bot.github.objects import GITHUB
from bot.web import diffs, story
from bot.web.views.actions import offered
from bot.web.visit import Visit
from bot.wording import answers, evidence, outcome, progress, prompts, replies, reviews
from bot.wording.failures import explain
from core.approvals import Approval, Decision
from core.engine import views
from core.events import Event
from core.ports import Prompt
from core.states import RunState
from core.store import events
from core.store.db.transaction import Tx
from core.tasks import Task, TaskView

MOST_EVENTS = 1000
_EVIDENCE = "agent.artifact.read"
_PARSED: LRUCache[str, list[diffs.Line]] = LRUCache(200_000, getsizeof=lambda lines: len(lines) + 1)
_COLOURED: LRUCache[tuple[str, int], list[tuple[diffs.Line, Markup]]] = LRUCache(64)
"""By artifact and page. Artifacts never change."""


async def show(visit: Visit) -> web.Response:
    task, access = await visit.task()

    def read(tx: Tx) -> tuple[TaskView, list[Event], set[str]]:
        view, log = views.of_task(tx, task.id), events.before(tx, task.id, None, MOST_EVENTS)
        acts = offered(tx, visit, view, _open(view)) if access >= Access.WRITE else set()
        return view, log[::-1], acts

    view, log, acts = await visit.services.db.read(read)
    approval, prefix = _open(view), visit.services.settings.command_prefix
    return visit.show(
        "task.html",
        view=view,
        task=view.task,
        thread=_thread(visit, task),
        schedules=_schedules(visit, view),
        headline=_headline(view, prefix),
        remedy=_remedy(view, prefix),
        approval=approval,
        question=approval and prompts.prompt(Prompt(view, approval, None), prefix)[0],
        acts=acts,
        account=_account(view, prefix),
        evidence=evidence.everything(view.run.work),
        timeline=list(story.timeline(log, progress.labels(view))),
        steps=story.steps(log),
        shortened=len(log) == MOST_EVENTS,
        diff=await _diff(visit, view, 0) if visit.holds(_EVIDENCE) else None,
    )


async def show_diff(visit: Visit) -> web.Response:
    view, _ = await _with_a_patch(visit)
    return visit.show(
        "diff.html", task=view.task, diff=await _diff(visit, view, visit.number("page"))
    )


async def download(visit: Visit) -> web.Response:
    view, patch = await _with_a_patch(visit)
    headers = {
        "Content-Disposition": f'attachment; filename="{view.task.id}.patch"',
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
    body = await visit.services.served_patch(patch)
    return web.Response(body=body, content_type="application/octet-stream", headers=headers)


async def _with_a_patch(visit: Visit) -> tuple[TaskView, str]:
    visit.require(_EVIDENCE)
    task, _ = await visit.task()
    view = await visit.services.db.read(lambda tx: views.of_task(tx, task.id))
    if patch := await _patch(visit, view):
        return view, patch
    raise ApiError(404, "NOT_FOUND", "This task has no patch, or that is no longer kept.")


async def _patch(visit: Visit, view: TaskView) -> str | None:
    approval, changes = _open(view), view.run.work.changes
    name = (approval.ask.patch if approval else None) or (changes.patch if changes else None)
    return name if name and await visit.services.blobs.exists(name) else None


async def _diff(visit: Visit, view: TaskView, page: int) -> dict[str, object] | None:
    if (name := await _patch(visit, view)) is None:
        return None
    if (lines := _PARSED.get(name)) is None:
        lines = await asyncio.to_thread(diffs.read, await visit.services.served_patch(name))
        if len(lines) < _PARSED.maxsize:
            _PARSED[name] = lines
    pages = max(math.ceil(len(lines) / diffs.PAGE), 1)
    page = min(max(page, 1), pages)
    if (coloured := _COLOURED.get((name, page))) is None:
        shown = lines[(page - 1) * diffs.PAGE : page * diffs.PAGE]
        coloured = _COLOURED[name, page] = await asyncio.to_thread(diffs.coloured, shown)
    return {"lines": coloured, "page": page, "pages": pages, "version": name}


def _open(view: TaskView) -> Approval | None:
    return next((each for each in view.approvals if each.status is Decision.OPEN), None)


def _headline(view: TaskView, prefix: str) -> str:
    task, run = view.task, view.run
    if run.state is not RunState.SUCCEEDED or task.publication or not task.workflow.writes:
        return progress.headline(view, prefix)
    if run.work.changes:
        return "**Done.** The patch is ready, and nothing was published."
    return "**Done.** Nothing needed changing."


def _remedy(view: TaskView, prefix: str) -> str:
    order, failure = view.task.order, view.run.failure
    if failure and order.family:
        return replies.fixes_are_not_retried(prefix)
    spoken = None if order.campaign else prefix  # It has no thread to give a command in.
    return (
        explain(failure, spoken, view.run.terms, order.repository.forge).remedy if failure else ""
    )


def _account(view: TaskView, prefix: str) -> str:
    """What the task has to say, in Markdown."""
    run, workflow = view.run, view.task.workflow
    if workflow.reviews:
        return reviews.summary(view, prefix) if run.work.review and not run.failure else ""
    if not (run.work.summary and run.terms):
        return ""
    answered = run.state is RunState.SUCCEEDED and not workflow.writes
    return answers.answer(view) if answered else outcome.account(view, 20_000)


def _schedules(visit: Visit, view: TaskView) -> str:
    """Where it is declared: the folder, since the file has two spellings."""
    order = view.task.order
    if not (order.schedule and order.repository.forge == GITHUB):
        return ""
    return f"{visit.services.directory.web_url}/{order.repository.name}/tree/HEAD/.github"


def _thread(visit: Visit, task: Task) -> str:
    order = task.order
    number = order.pull.number if order.pull else order.issue
    if not (number and order.repository.forge == GITHUB):
        return ""
    return f"{visit.services.directory.web_url}/{order.repository.name}/issues/{number}"
