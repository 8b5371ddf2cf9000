"""A label that stands for a command."""

from bot.commands.addressing import Audience
from bot.github import objects
from bot.handlers.payloads import Delivery, IssueEvent
from core.threads import Request

VERBS = {"agent:fix": "fix", "agent:plan": "plan"}


class LabelEvent(IssueEvent):
    label: objects.Label | None = None
    sender: objects.User | None


def translate(delivery: Delivery, audience: Audience) -> Request | None:
    event = LabelEvent.model_validate(delivery.payload)
    verb = VERBS.get(event.label.name.lower()) if event.label else None
    if verb is None:
        return None
    # Labelling has no id of its own in the payload, but a redelivery keeps the delivery's.
    key, text = f"delivery:{delivery.id}", f"{audience.prefix} {verb}"
    return event.request(key, event.sender, text, event.issue.updated_at, None)
