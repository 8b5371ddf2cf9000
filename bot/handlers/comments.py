"""A new comment that addresses the bot. An edit is never a command."""

from bot.commands.addressing import Audience
from bot.github import objects
from bot.handlers.payloads import Delivery, IssueEvent
from core.threads import Request


class CommentEvent(IssueEvent):
    comment: objects.Comment


def translate(delivery: Delivery, audience: Audience) -> Request | None:
    event = CommentEvent.model_validate(delivery.payload)
    comment, text = event.comment, event.comment.body or ""
    if not audience.may_be_addressed(text):
        return None
    return event.request(
        f"comment:{comment.id}", comment.user, text, comment.created_at, str(comment.id)
    )
