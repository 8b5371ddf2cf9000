"""A person's review. Its body and each of its comments give the same key, and so one request."""

from bot.commands.addressing import Audience
from bot.github import objects
from bot.handlers.payloads import Delivery, Heard, Occasion, PullEvent, by_person


class ReviewEvent(PullEvent):
    review: objects.Review


class ReviewCommentEvent(PullEvent):
    comment: objects.ReviewComment


def submitted(delivery: Delivery, audience: Audience) -> Heard | None:
    event = ReviewEvent.model_validate(delivery.payload)
    review, opener = event.review, event.pull_request.user
    on_ours = review.requests_changes and opener and audience.may_be_us(opener.login)
    if not (on_ours or audience.may_be_addressed(review.body or "")):
        return None
    return _about(event, review.id, review.user)


def commented(delivery: Delivery, audience: Audience) -> Heard | None:
    event = ReviewCommentEvent.model_validate(delivery.payload)
    comment = event.comment
    if comment.pull_request_review_id is None or not audience.may_be_addressed(comment.body or ""):
        return None
    return _about(event, comment.pull_request_review_id, comment.user)


def _about(event: PullEvent, review: int, author: objects.User | None) -> Heard | None:
    heard = event.about(f"review:{review}")
    return by_person(heard, author, occasion=Occasion.REVIEW, review=review)
