"""A new comment that addresses the bot. An edit is never a command."""

from bot.commands.addressing import Audience
from bot.github import objects
from bot.handlers.payloads import Delivery, Heard, IssueEvent


class CommentEvent(IssueEvent):
    comment: objects.Comment


def translate(delivery: Delivery, audience: Audience) -> Heard | None:
    match delivery.payload:  # Most are between people, and the rest of those need not be read.
        case {"comment": {"body": str(text)}} if not audience.may_be_addressed(text):
            return None
    event = CommentEvent.model_validate(delivery.payload)
    comment, author = event.comment, event.comment.user
    if not (comment.body and author and author.is_person):  # So bots cannot set each other off.
        return None
    facts = {"author": author.login, "text": comment.body, "message": str(comment.id)}
    return event.about(f"comment:{comment.id}", comment.created_at, **facts)
