"""A new comment that addresses the bot. An edit is never a command."""

from bot.commands.addressing import Audience
from bot.github import objects
from bot.handlers.payloads import Delivery, Heard, IssueEvent, by_person


class CommentEvent(IssueEvent):
    comment: objects.Comment


def translate(delivery: Delivery, audience: Audience) -> Heard | None:
    event = CommentEvent.model_validate(delivery.payload)
    comment, text = event.comment, event.comment.body or ""
    if not audience.may_be_addressed(text):
        return None
    heard = event.about(f"comment:{comment.id}", comment.created_at)
    return by_person(heard, comment.user, text=text, message=str(comment.id))
