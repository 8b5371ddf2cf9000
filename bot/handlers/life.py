"""Pull requests opened and pushed to, threads closed, and the App removed."""

from bot.commands.addressing import Audience
from bot.github import objects
from bot.handlers.payloads import (
    UNTIMED,
    Delivery,
    Heard,
    IssueEvent,
    Occasion,
    PullEvent,
    by_person,
)
from core.threads import NO_REPOSITORY, Thread
from core.values import Value


class InstallationEvent(Value):
    installation: objects.Reference


def opened(delivery: Delivery, audience: Audience) -> Heard | None:
    event = PullEvent.model_validate(delivery.payload)
    pull = event.pull_request
    heard = event.about(f"opened:{event.repository.id}:{pull.number}")
    if pull.draft:
        return None
    return by_person(heard, event.sender, occasion=Occasion.OPENED, commit=pull.head.sha)


def pushed(delivery: Delivery, audience: Audience) -> Heard | None:
    """By anyone: a commit of our own may have fixed a finding."""
    event = PullEvent.model_validate(delivery.payload)
    pull = event.pull_request
    heard = event.about(f"push:{event.repository.id}:{pull.number}:{pull.head.sha}")
    return heard and heard.but(occasion=Occasion.PUSHED, commit=pull.head.sha)


def closed(delivery: Delivery, audience: Audience) -> Heard | None:
    """Or reopened: GitHub is asked how it stands."""
    shape = PullEvent if delivery.event == "pull_request" else IssueEvent
    heard = shape.model_validate(delivery.payload).about(f"delivery:{delivery.id}")
    return heard and heard.but(occasion=Occasion.CLOSED, title="", opening=None)


def uninstalled(delivery: Delivery, audience: Audience) -> Heard:
    installation = str(InstallationEvent.model_validate(delivery.payload).installation.id)
    nowhere = NO_REPOSITORY.but(installation=installation)
    return Heard(
        key=f"{objects.GITHUB}:delivery:{delivery.id}",
        thread=Thread(channel=objects.GITHUB, repository=nowhere, address=installation),
        occasion=Occasion.UNINSTALLED,
        author=objects.GHOST,
        text="",
        at=UNTIMED,
    )
