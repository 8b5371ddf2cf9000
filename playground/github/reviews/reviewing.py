"""Writing, submitting and editing reviews."""

from collections.abc import Sequence

from playground.github.access import Caller
from playground.github.errors import ApiError, unprocessable
from playground.github.git import history
from playground.github.records import Json, Place, Pull, Review, ReviewComment
from playground.github.reviews import anchors
from playground.github.shapes import reviews as shapes
from playground.github.shapes.pulls import summary
from playground.github.site import Site
from playground.github.threads import MAX_BODY, Threads, require_author
from playground.github.webhooks import Webhooks

STATES = {"APPROVE": "APPROVED", "REQUEST_CHANGES": "CHANGES_REQUESTED", "COMMENT": "COMMENTED"}
ONE_PENDING = "can only have one pending review per pull request"


class Reviews:
    def __init__(self, site: Site, threads: Threads, webhooks: Webhooks) -> None:
        self._site = site
        self._store = site.store
        self._threads = threads
        self._webhooks = webhooks

    async def create(
        self,
        caller: Caller,
        pull: Pull,
        commit: str | None,
        event: str | None,
        body: str,
        remarks: Sequence[tuple[anchors.Anchor, str]],
    ) -> Review:
        """Without an event the review stays pending, and only its author sees it."""
        require_reviewer(caller, pull)
        _check(caller, pull, event, body, [text for _, text in remarks])
        async with pull.issue.repo.git.lock:
            commit = commit or pull.head_sha
            if pull.pending_review(caller.login):
                raise unprocessable(f"User {ONE_PENDING}")
            if not await has_commit(pull, commit):
                raise unprocessable("The commitOID is not part of the pull request")
            try:
                placed = [(await anchors.locate(pull, commit, at), text) for at, text in remarks]
            except anchors.Misplaced as error:
                raise unprocessable(str(error)) from None
            review = await self.draft(caller, pull, commit, body, placed)
            if event:
                self.publish(review, STATES[event])
        return review

    def submit(self, caller: Caller, review: Review, event: str, body: str | None) -> None:
        require_reviewer(caller, review.pull)
        if not review.pending:
            raise unprocessable("Can not submit a review that is not pending")
        body = body or review.body
        _check(caller, review.pull, event, body, [each.body or "" for each in review.comments])
        review.body = body
        self.publish(review, STATES[event])

    def edit(self, caller: Caller, review: Review, body: str) -> None:
        role = "read" if review.user == caller.login else "write"
        caller.require(review.pull.issue.repo, "pull_requests", "write", role=role)
        _check_text(body)
        changes, review.body = {"body": {"from": review.body}}, body
        self._store.save(review)
        if not review.pending and body != changes["body"]["from"]:
            shape = shapes.review(self._site, review, hook=True)
            self._announce(caller.login, review, "", "edited", review=shape, changes=changes)

    def discard(self, caller: Caller, review: Review) -> None:
        require_reviewer(caller, review.pull)
        if not review.pending:
            raise unprocessable("Can not delete a non-pending pull request review")
        for comment in review.comments:
            self._forget(comment)
        del review.pull.reviews[review.id]
        self._store.delete(review)

    async def draft(
        self,
        caller: Caller,
        pull: Pull,
        commit: str,
        body: str,
        placed: Sequence[tuple[Place, str]],
        reply_to: int | None = None,
    ) -> Review:
        now, next_id = self._site.timestamp(), self._store.next_id
        review = Review(next_id(), pull.id, caller.login, commit, body)
        comments = [
            ReviewComment(
                next_id(), caller.login, text, now, now, review.id, vars(at), at.commit, reply_to
            )
            for at, text in placed
        ]
        for comment in comments:
            await anchors.track(pull, comment)
        pull.add_review(review, comments)
        self._store.save(review, *comments)
        return review

    def publish(self, review: Review, state: str) -> None:
        review.state, review.submitted_at = state, self._site.timestamp()
        self._store.save(review)
        self._threads.touch(review.pull.issue)
        shape = shapes.review(self._site, review, hook=True)
        self._announce(review.user, review, "", "submitted", review=shape)
        for comment in review.comments:
            self.comment_changed(review.user, comment, "created")

    def delete_comment(self, caller: Caller, comment: ReviewComment) -> None:
        """The first reply takes the place of a thread's first comment."""
        require_author(caller, comment.pull.issue, comment)
        replies = comment.replies
        self._forget(comment)
        for reply in replies:
            reply.reply_to = None if reply is replies[0] else replies[0].id
            reply.resolved_by = comment.resolved_by
        self._store.save(*replies)
        self.comment_changed(caller.login, comment, "deleted")

    def comment_changed(
        self, sender: str, comment: ReviewComment, action: str, **more: Json
    ) -> None:
        if action != "deleted":
            comment.updated_at = self._site.timestamp()
            self._store.save(comment)
        if not comment.review.pending:
            self._threads.touch(comment.pull.issue)
            shape = shapes.comment(self._site, comment)
            self._announce(sender, comment.review, "_comment", action, comment=shape, **more)

    def _forget(self, comment: ReviewComment) -> None:
        del comment.pull.comments[comment.id], comment.pull.issue.repo.review_comments[comment.id]
        self._store.delete(comment, *comment.reactions)

    def _announce(self, sender: str, about: Review, suffix: str, action: str, **more: Json) -> None:
        details = {"pull_request": summary(self._site, about.pull, hook=True), **more}
        repo = about.pull.issue.repo
        self._webhooks.emit(f"pull_request_review{suffix}", action, repo, sender, details)


def require_reviewer(caller: Caller, pull: Pull) -> None:
    repo = pull.issue.repo
    caller.require(repo, "pull_requests", "write", role="read")
    if pull.issue.locked and (caller.token or not caller.has_role(repo, "write")):
        raise ApiError(403, "Unable to review because the pull request is locked.")


async def has_commit(pull: Pull, sha: str) -> bool:
    if sha == pull.head_sha:
        return True
    commits = await history.commits(pull.issue.repo.git, f"{pull.base_sha}..{pull.head_sha}")
    return any(commit.sha == sha for commit in commits)


def _check(caller: Caller, pull: Pull, event: str | None, body: str, remarks: list[str]) -> None:
    if event in ("APPROVE", "REQUEST_CHANGES") and caller.login == pull.issue.user:
        verb = "approve" if event == "APPROVE" else "request changes on"
        raise unprocessable(f"Review Can not {verb} your own pull request")
    # People stand for the web page too, where inline comments are enough.
    if event in ("COMMENT", "REQUEST_CHANGES") and not (body or (remarks and not caller.token)):
        raise unprocessable("Review Body can't be blank")
    if not all(text.strip() for text in remarks):
        raise unprocessable("Pull request review comment body can't be blank")
    for text in (body, *remarks):
        _check_text(text)


def _check_text(body: str) -> None:
    if len(body) > MAX_BODY:
        raise unprocessable(f"Body is too long (maximum is {MAX_BODY} characters)")
