"""An issue as it stood at a command, as far as its present form can tell.

GitHub's REST API keeps one time of update for an issue, which comments and labels move too.
"""

import time
from typing import Any

from bot.github import objects
from bot.github.intake.feeds import EVENTS, Comment, Event
from bot.github.intake.pages import Reader

_SAME_MOMENT = 1
_LEFT_OUT = "(This text was edited after the request, or may have been, and is left out.)"
_UNCERTAIN = "(This text was read some time after the request, and may have been edited since.)"


async def issue_at(reader: Reader, base: str, number: int, at: float) -> dict[str, Any] | None:
    """The `issue` of a webhook's payload, or None if the issue is gone."""
    found = (await reader.page_if_any(f"{base}/issues/{number}")).body
    if not found:
        return None
    issue = objects.Issue.model_validate(found)
    then = {**issue.model_dump(), "updated_at": at}
    if issue.updated_at.timestamp() <= at + _SAME_MOMENT:
        return then
    if await _looks_edited(reader, base, issue, at):
        return {**then, "title": f"Issue {number}", "body": _LEFT_OUT}
    return {**then, "body": f"{_UNCERTAIN}\n\n{issue.body or ''}"}


async def _looks_edited(reader: Reader, base: str, issue: objects.Issue, at: float) -> bool:
    """It was renamed, or no comment or event accounts for its last update."""
    listed = (await reader.page_if_any(f"{base}/{EVENTS.path}")).items(Event)
    events = [event for event in listed if event.number == issue.number and event.at > at]
    if any(event.event == "renamed" for event in events):
        return True
    last = issue.updated_at.timestamp() - _SAME_MOMENT
    if any(event.at >= last for event in events):
        return False
    since = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(last))
    comments = await reader.page_if_any(f"{base}/issues/{issue.number}/comments?since={since}")
    return not any(comments.items(Comment))
