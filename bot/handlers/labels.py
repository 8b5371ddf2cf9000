"""A label. Whether it stands for a command is for the repository's configuration to say."""

from bot.commands.addressing import Audience
from bot.github import objects
from bot.handlers.payloads import Delivery, Heard, IssueEvent, Occasion, PullEvent, by_person


class IssueLabelled(IssueEvent):
    label: objects.Label | None = None


class PullLabelled(PullEvent):
    label: objects.Label | None = None


def on_issue(delivery: Delivery, audience: Audience) -> Heard | None:
    return _labelled(delivery, IssueLabelled.model_validate(delivery.payload))


def on_pull(delivery: Delivery, audience: Audience) -> Heard | None:
    event = PullLabelled.model_validate(delivery.payload)
    heard = _labelled(delivery, event)
    return heard and heard.but(pull=event.pull_request.frozen())


def _labelled(delivery: Delivery, event: IssueLabelled | PullLabelled) -> Heard | None:
    if event.label is None:
        return None
    # Labelling has no id of its own in the payload, but a redelivery keeps the delivery's.
    heard = event.about(f"delivery:{delivery.id}")
    return by_person(heard, event.sender, occasion=Occasion.LABEL, label=event.label.name)
