"""A pull request's reviews. Every inline comment belongs to one, even a lone reply."""

from bot.github import objects
from bot.github.intake.news import Look, News
from bot.handlers import Trigger

REVIEWED = Trigger("pull_request_review", "submitted")
REMARKED = Trigger("pull_request_review_comment", "created")

_MOST_PAGES = 30


async def submitted_reviews(look: Look, number: int) -> list[tuple[objects.Review, float]]:
    url = f"{look.base}/pulls/{number}/reviews?per_page=100"
    return [
        (review, review.submitted_at.timestamp())
        async for page in look.reader.pages(url, _MOST_PAGES)
        for review in page.items(objects.Review)
        if review.submitted_at
    ]


async def review_news(
    look: Look, pull: objects.PullRequest, review: objects.Review, at: float
) -> list[News]:
    def told(trigger: Trigger, name: str, said: objects.Reference) -> News:
        parts = {"pull_request": pull.model_dump(), name: said.model_dump()}
        return News(trigger, said.id, at, parts, asked_in=pull.number)

    if not (review.user and review.user.is_person):
        return []
    addressed = look.audience.may_be_addressed
    on_ours = review.requests_changes and look.audience.may_be_us(pull.as_post().author)
    if on_ours or addressed(review.body or ""):
        return [told(REVIEWED, "review", review)]
    url = f"{look.base}/pulls/{pull.number}/reviews/{review.id}/comments?per_page=100"
    async for page in look.reader.pages(url, _MOST_PAGES):
        for comment in page.items(objects.ReviewComment):
            if addressed(comment.body or ""):  # One is enough: the review is read as a whole.
                return [told(REMARKED, "comment", comment)]
    return []
