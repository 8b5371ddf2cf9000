"""From a delivery to a `Request`, or to nothing. Handlers only translate: they do no I/O."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from bot.commands.addressing import Audience
from bot.handlers import comments, labels
from bot.handlers.payloads import Delivery
from core.threads import Request

Handler = Callable[[Delivery, Audience], Request | None]


class Trigger(NamedTuple):
    event: str
    action: str

    def __str__(self) -> str:
        return f"{self.event}.{self.action}"


HANDLERS: Mapping[Trigger, Handler] = {
    Trigger("issue_comment", "created"): comments.translate,
    Trigger("issues", "labeled"): labels.translate,
}
"""Recovery replays all of these. Those that polling has no feed for are named at start."""

_EVENTS = {trigger.event for trigger in HANDLERS}


def translate(delivery: Delivery, audience: Audience) -> Request | None:
    """Raises `ValueError` if the payload is not what its event promises."""
    if delivery.event not in _EVENTS:
        return None
    if not isinstance(action := delivery.payload.get("action"), str):
        raise ValueError("action is missing")
    handler = HANDLERS.get(Trigger(delivery.event, action))
    request = handler(delivery, audience) if handler else None
    return request if request and audience.serves(request.thread.repository.name) else None
