"""Inline comments made outside a review, and the threads that they form."""

from playground.github.access import Caller
from playground.github.comments import check_body
from playground.github.errors import rejected
from playground.github.records import Place, Pull, ReviewComment
from playground.github.reviews import anchors
from playground.github.reviews.reviewing import ONE_PENDING, Reviews, has_commit, require_reviewer
from playground.github.site import Site
from playground.github.threads import require_author

RESOURCE = "PullRequestReviewComment"


class InlineComments:
    def __init__(self, site: Site, reviews: Reviews) -> None:
        self._site = site
        self._reviews = reviews

    async def add(
        self, caller: Caller, pull: Pull, commit: str, anchor: anchors.Anchor, body: str
    ) -> ReviewComment:
        require_reviewer(caller, pull)
        async with pull.issue.repo.git.lock:
            if not await has_commit(pull, commit):
                raise rejected(RESOURCE, "commit_id is not part of the pull request", "commit_id")
            try:
                place = await anchors.locate(pull, commit, anchor)
            except anchors.Misplaced as error:
                field = f"pull_request_review_thread.{error.field}"
                raise rejected(RESOURCE, error.reason, field) from None
            return await self._post(caller, pull, commit, place, body, None)

    async def reply(self, caller: Caller, first: ReviewComment, body: str) -> ReviewComment:
        pull = first.pull
        require_reviewer(caller, pull)
        if first.reply_to:
            raise rejected(RESOURCE, "Replies to replies are not supported", "in_reply_to")
        async with pull.issue.repo.git.lock:
            return await self._post(caller, pull, pull.head_sha, first.original, body, first.id)

    def edit(self, caller: Caller, comment: ReviewComment, body: str) -> None:
        require_author(caller, comment.pull.issue, comment)
        require_reviewer(caller, comment.pull)
        check_body(RESOURCE, body)
        if body != comment.body:
            changes, comment.body = {"body": {"from": comment.body}}, body
            self._reviews.comment_changed(caller.login, comment, "edited", changes=changes)

    def resolve(self, caller: Caller, first: ReviewComment, resolved: bool) -> None:
        """Open to the pull request's author, and to whoever can write to the repository."""
        issue = first.pull.issue
        role = "read" if issue.user == caller.login else "write"
        for permission in ("pull_requests", "contents"):
            caller.require(issue.repo, permission, "write", role=role)
        first.resolved_by = (first.resolved_by or caller.login) if resolved else None
        self._site.store.save(first)

    async def _post(
        self, caller: Caller, pull: Pull, commit: str, place: Place, body: str, reply_to: int | None
    ) -> ReviewComment:
        """GitHub wraps each such comment in a review of its own, with no body."""
        check_body(RESOURCE, body)
        if pull.pending_review(caller.login):
            raise rejected("PullRequestReview", f"user_id {ONE_PENDING}", "user_id")
        review = await self._reviews.draft(caller, pull, commit, "", [(place, body)], reply_to)
        self._reviews.publish(review, "COMMENTED")
        return review.comments[0]
