"""From a delivery to a `Request`, or to nothing. Handlers only translate: they do no I/O."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from bot.commands.addressing import Audience
from bot.handlers import checks, comments, labels, life, reviews
from bot.handlers.payloads import Delivery, Heard, Occasion

Handler = Callable[[Delivery, Audience], Heard | None]


class Trigger(NamedTuple):
    event: str
    action: str

    def __str__(self) -> str:
        return f"{self.event}.{self.action}"


HANDLERS: Mapping[Trigger, Handler] = {
    Trigger("issue_comment", "created"): comments.translate,
    Trigger("issues", "labeled"): labels.on_issue,
    Trigger("issues", "closed"): life.closed,
    Trigger("pull_request", "labeled"): labels.on_pull,
    Trigger("pull_request", "opened"): life.opened,
    Trigger("pull_request", "ready_for_review"): life.opened,
    Trigger("pull_request", "synchronize"): life.pushed,
    Trigger("pull_request", "closed"): life.closed,
    Trigger("pull_request", "reopened"): life.closed,
    Trigger("pull_request_review", "submitted"): reviews.submitted,
    Trigger("pull_request_review_comment", "created"): reviews.commented,
    Trigger("check_run", "completed"): checks.completed,
    Trigger("check_run", "rerequested"): checks.clicked,
    Trigger("check_run", "requested_action"): checks.clicked,
    Trigger("check_suite", "rerequested"): checks.suite_rerun,
    Trigger("installation", "deleted"): life.uninstalled,
    Trigger("installation", "suspend"): life.uninstalled,
    Trigger("installation_repositories", "removed"): life.uninstalled,
}
"""Recovery replays all of these. Those that polling has no feed for are named at start."""

_EVENTS = {trigger.event for trigger in HANDLERS}


def translate(delivery: Delivery, audience: Audience) -> Heard | None:
    """Raises `ValueError` if the payload is not what its event promises."""
    if delivery.event not in _EVENTS:
        return None
    if not isinstance(action := delivery.payload.get("action"), str):
        raise ValueError("action is missing")
    handler = HANDLERS.get(Trigger(delivery.event, action))
    heard = handler(delivery, audience) if handler else None
    if heard is None or heard.occasion is Occasion.UNINSTALLED:
        return heard
    return heard if audience.serves(heard.thread.repository.name) else None
