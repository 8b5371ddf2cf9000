"""What a person can do to a task from outside its thread: by the API, or on the dashboard."""

from bot.api.auth import Caller
from bot.api.errors import ApiError, forbidden, invalid, not_found, too_often
from bot.api.rates import WINDOW
from bot.api.scopes import ADMIN
from bot.wording import replies
from core.approvals import THIS_CALL, Decision, Matter
from core.budget import Tightening
from core.campaigns import Campaign
from core.engine import orders, waiting
from core.failures import Refused
from core.screening import Screen
from core.states import TaskStatus
from core.store import approvals, campaigns, nudges, pulls, runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.text.cleaning import clean

NUDGES_PER_MINUTE = 10
MAX_REASON = 2000


def words_for_the_agent(screen: Screen, text: str, by: str, field: str) -> str:
    if failure := screen.of_text(text, by):
        raise Refused(failure.cause, f"(In {field}.)", **failure.facts)
    if not (text := clean(text)):
        raise invalid(field, "it is empty")
    return text


def reason(screen: Screen, text: str) -> str:
    return screen.redactor.redact(clean(text))[:MAX_REASON]


def decide(
    tx: Tx, approval_id: str, status: Decision, by: str, note: str = "", scope: str = THIS_CALL
) -> None:
    approval = approvals.get(tx, approval_id)
    task = tasks.get(tx, approval.task_id)
    if approval.status is Decision.WITHDRAWN:
        raise ApiError(409, "TASK_NOT_AWAITING_APPROVAL", "The task was cancelled.")
    if approval.status is not Decision.OPEN:
        raise ApiError(409, "REQUEST_ALREADY_DECIDED", replies.already_decided(approval))
    if status is Decision.APPROVED and not waiting.may_approve(tx, task, approval, by):
        raise forbidden(replies.needs_another_approver())
    if status is Decision.REVISED and runs.latest(tx, task.id).agreed.recipe:
        raise _illegal(replies.recipes_do_not_listen())
    if scope != THIS_CALL and approval.ask.matter is not Matter.TOOL_CALL:
        raise invalid("scope", "it is only for tool calls")
    waiting.decide(tx, approval, status, by, note, scope)


def steer(tx: Tx, task: Task, by: str, text: str) -> int:
    _refuse_ended(task)
    terms = runs.latest(tx, task.id).terms
    if not task.order.listens or (terms and terms.recipe):
        raise _illegal(replies.recipes_do_not_listen())
    if task.status is TaskStatus.FINALIZING:
        raise _illegal("The agent has finished. Start a task that continues this one.")
    recent = [each.at for each in nudges.after(tx, task.id) if each.at > tx.now - WINDOW]
    if len(recent) >= NUDGES_PER_MINUTE:
        raise too_often(f"{NUDGES_PER_MINUTE} nudges a minute", recent[0] + WINDOW - tx.now)
    return orders.steer(tx, task, by, text)


def cancel(tx: Tx, task: Task, by: str) -> None:
    _refuse_ended(task)
    orders.cancel(tx, task, by)


def retry(tx: Tx, task: Task, by: str, limits: Tightening) -> None:
    order = task.order
    if not task.ended:
        raise ApiError(409, "TASK_NOT_TERMINAL", "The task has not ended yet.")
    if task.workflow.writes and any(t.workflow.writes for t in tasks.live(tx, order.subject)):
        raise ApiError(409, "TASK_NOT_TERMINAL", "Another change is under way in its thread.")
    if order.family and limits.max_cost_usd:
        raise _illegal("A scan's fixes share one budget. Ask for the fixes again to get a new one.")
    pushed = pulls.get(tx, order.pull_thread).pushed if task.workflow.reviews else None
    if pushed and pushed != order.on_pull.head:
        raise _illegal("The pull request has changed since. Ask for a new review.")
    orders.retry(tx, task, by, limits, order.thread)


def own_campaign(tx: Tx, caller: Caller, campaign_id: str, *, starts: bool = False) -> Campaign:
    """An admin may watch and stop anyone's. Work is only started in a person's name by them."""
    campaign = campaigns.find(tx, campaign_id)
    if campaign is None:
        raise not_found("campaign")
    if not (caller.is_person(campaign.requester) or (ADMIN in caller.scopes and not starts)):
        raise forbidden("This campaign is somebody else's.")
    return campaign


def _refuse_ended(task: Task) -> None:
    if task.ended:
        raise ApiError(409, "TASK_ALREADY_TERMINAL", f"The task is already {task.status}.")


def _illegal(message: str) -> ApiError:
    return ApiError(409, "ILLEGAL_TRANSITION", message)
