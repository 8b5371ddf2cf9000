"""An issue as it stood at a command, as far as its present form can tell.

GitHub's REST API keeps one time of update for an issue, which comments and labels move too.
"""

import time
from typing import Any

from bot.github import objects
from bot.github.intake.feeds import EVENTS, Comment, Event
from bot.github.intake.news import Look
from bot.github.intake.reviews import submitted_reviews

_SAME_MOMENT = 1
_LEFT_OUT = "(This text was edited after the request, or may have been, and is left out.)"
_UNCERTAIN = "(This text was read some time after the request, and may have been edited since.)"


async def issue_at(look: Look, number: int, at: float) -> dict[str, Any] | None:
    """The `issue` of a webhook's payload, or None if the issue is gone."""
    found = (await look.reader.page_if_any(f"{look.base}/issues/{number}")).body
    if not found:
        return None
    issue = objects.Issue.model_validate(found)
    then = {**issue.model_dump(), "updated_at": at}
    if issue.updated_at.timestamp() <= at + _SAME_MOMENT:
        return then
    if await _looks_edited(look, issue, at):
        return {**then, "title": f"Issue {number}", "body": _LEFT_OUT}
    return {**then, "body": f"{_UNCERTAIN}\n\n{issue.body or ''}"}


async def _looks_edited(look: Look, issue: objects.Issue, at: float) -> bool:
    """It was renamed, or no comment, event or review accounts for its last update."""
    listed = (await look.reader.page_if_any(f"{look.base}/{EVENTS.path}")).items(Event)
    events = [e for e in listed if e.issue and e.issue.number == issue.number and e.at > at]
    if any(event.event == "renamed" for event in events):
        return True
    last = issue.updated_at.timestamp() - _SAME_MOMENT
    if any(event.at >= last for event in events):
        return False
    reviews = await submitted_reviews(look, issue.number) if issue.pull_request else []
    if any(submitted >= last for _, submitted in reviews):
        return False
    since = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(last))
    comments = await look.reader.page_if_any(
        f"{look.base}/issues/{issue.number}/comments?since={since}"
    )
    return not any(comments.items(Comment))
