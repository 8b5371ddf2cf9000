"""From a delivery to a `Request`, or to nothing. Handlers only translate: they do no I/O."""

from collections.abc import Callable, Mapping

from bot.commands.addressing import Audience
from bot.handlers import comments, labels
from bot.handlers.payloads import Delivery
from core.threads import Request

Handler = Callable[[Delivery, Audience], Request | None]

HANDLERS: Mapping[str, Handler] = {
    "issue_comment": comments.translate,
    "issues": labels.translate,
}


def translate(delivery: Delivery, audience: Audience) -> Request | None:
    """Raises `ValueError` if the payload is not what its event promises."""
    handler = HANDLERS.get(delivery.event)
    if handler is None:
        return None
    if not isinstance(delivery.payload.get("action"), str):
        raise ValueError("action is missing")
    request = handler(delivery, audience)
    return request if request and audience.serves(request.thread.repository.name) else None
