"""All the tasks that a person may see, and those that wait for them."""

from aiohttp import web

from bot.api.errors import invalid
from bot.commands.command import Access
from bot.web.filters import kind
from bot.web.sight import IN_LISTS
from bot.web.visit import Visit
from bot.wording import prompts
from core.approvals import Approval
from core.campaigns import CampaignState, Progress
from core.engine import waiting as rules
from core.engine.background import campaigning
from core.states import ENDED, TaskStatus
from core.store import approvals, browsing, campaigns, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.workflows import WORKFLOWS

PAGE = 50
MOST_WAITING = 500
_STATUSES: dict[str, set[TaskStatus]] = {
    "Under way": set(TaskStatus) - ENDED,
    "Waiting": {TaskStatus.AWAITING_APPROVAL},
    "Done": {TaskStatus.COMPLETED},
    "Failed": {TaskStatus.FAILED, TaskStatus.TIMED_OUT},
    "Cancelled": {TaskStatus.CANCELLED},
}
_KINDS = {kind(one): [each for each in WORKFLOWS if kind(each) == kind(one)] for one in WORKFLOWS}


async def all_tasks(visit: Visit) -> web.Response:
    query, field = visit.http.query, await visit.sight.field(visit.login)
    choices = {"status": list(_STATUSES), "kind": list(_KINDS)}
    for name, known in choices.items():
        if query.get(name, "") not in ("", *known):
            raise invalid(name, f"it must be one of {', '.join(known)}")
    wanted = browsing.Wanted(
        statuses=sorted(_STATUSES.get(query.get("status", ""), ())),
        workflows=_KINDS.get(query.get("kind", ""), ()),
        mine="mine" in query,
        before=visit.number("before"),
    )
    reach = field.reach(query.get("repo", ""))
    rows = await visit.services.db.read(lambda tx: browsing.page(tx, reach, wanted, PAGE + 1))
    return visit.show(
        "tasks.html",
        rows=rows[:PAGE],
        older=older(visit, rows),
        choices=choices,
        repositories=[each.name for each in field.readable],
        filtered=any(query.get(name) for name in ("repo", "status", "kind", "mine")),
    )


def older(visit: Visit, rows: list[browsing.Row]) -> str:
    """The address of the next page, if there is one."""
    url = visit.http.rel_url
    return str(url.update_query(before=rows[PAGE - 1].position)) if len(rows) > PAGE else ""


async def waiting(visit: Visit) -> web.Response:
    def read(tx: Tx) -> list[tuple[Task, Approval]]:
        found = ((tasks.get(tx, a.task_id), a) for a in approvals.all_open(tx, MOST_WAITING))
        return [each for each in found if rules.may_approve(tx, *each, visit.login)]

    def past_their_canaries(tx: Tx) -> list[Progress]:
        own = (c for c in campaigns.live(tx) if visit.session.caller.is_person(c.requester))
        return [
            campaigning.progress(tx, c) for c in own if c.state is CampaignState.AWAITING_APPROVAL
        ]

    await visit.sight.field(visit.login)  # This asks about many repositories at once.
    mine = [
        (task, approval, prompts.question(approval))
        for task, approval in await visit.services.db.read(read)
        if await visit.sight.of_task(task, visit.login, IN_LISTS) >= Access.WRITE
    ]
    held = await visit.services.db.read(past_their_canaries)
    return visit.show("waiting.html", waiting=mine, campaigns=held)
