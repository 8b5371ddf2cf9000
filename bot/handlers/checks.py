"""The buttons on our own check, and CI finishing on our own pull requests."""

from bot.commands.addressing import Audience
from bot.github import objects
from bot.handlers.payloads import Delivery, Heard, Occasion, RepositoryEvent, by_person
from core.orders import BRANCH_PREFIX
from core.values import Value

FIX_BUTTON = "fix"
REVIEW_CHECK, SCAN_CHECK = "Shipmate review", "Shipmate scan"


class Button(Value):
    identifier: str


class CheckRunEvent(RepositoryEvent):
    check_run: objects.CheckRun
    requested_action: Button | None = None


class CheckSuiteEvent(RepositoryEvent):
    check_suite: objects.CheckSuite


def completed(delivery: Delivery, audience: Audience) -> Heard | None:
    event = CheckRunEvent.model_validate(delivery.payload)
    run = event.check_run
    ours = (pull for pull in run.pull_requests if pull.head.ref.startswith(BRANCH_PREFIX))
    if (pull := next(ours, None)) is None or run.reviewed_pull:
        return None
    heard = event.heard(f"check:{run.id}", pull.number, None, on_pull=True)
    return heard and heard.but(occasion=Occasion.CHECKED)


def clicked(delivery: Delivery, audience: Audience) -> Heard | None:
    event = CheckRunEvent.model_validate(delivery.payload)
    run, button = event.check_run, event.requested_action
    if run.reviewed_pull is None or (button and button.identifier != FIX_BUTTON):
        return None
    verb = "fix" if button else "scan" if run.name == SCAN_CHECK else "review"
    text = f"{audience.prefix} {verb}"
    heard = event.heard(f"delivery:{delivery.id}", run.reviewed_pull, None, on_pull=True)
    return by_person(heard, event.sender, text=text, commit=run.head_sha)


def suite_rerun(delivery: Delivery, audience: Audience) -> Heard | None:
    """GitHub names no pull request for a fork's commit, so there only the check's button works."""
    event = CheckSuiteEvent.model_validate(delivery.payload)
    if not (pulls := event.check_suite.pull_requests):
        return None
    heard = event.heard(f"delivery:{delivery.id}", pulls[0].number, None, on_pull=True)
    return by_person(heard, event.sender, text=f"{audience.prefix} review")
