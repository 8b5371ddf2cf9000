"""Comments and reactions."""

from playground.github.access import Caller
from playground.github.errors import ApiError, check_length, rejected
from playground.github.records import Comment, Issue, Json, Post, Reaction
from playground.github.shapes import threads as shapes
from playground.github.site import Site
from playground.github.threads import MAX_BODY, Threads, require_author
from playground.github.webhooks import Webhooks


class Comments:
    def __init__(self, site: Site, threads: Threads, webhooks: Webhooks) -> None:
        self._site = site
        self._store = site.store
        self._threads = threads
        self._webhooks = webhooks

    def add(self, caller: Caller, issue: Issue, body: str) -> Comment:
        _require_voice(caller, issue, "create comment")
        check_body("IssueComment", body)
        now = self._site.timestamp()
        comment = Comment(self._store.next_id(), caller.login, body, now, now, issue.id)
        comment.issue = issue
        issue.comments[comment.id] = issue.repo.comments[comment.id] = comment
        self._store.save(comment)
        self._changed(caller, comment, "created", {})
        return comment

    def edit(self, caller: Caller, comment: Comment, body: str) -> None:
        require_author(caller, comment.issue, comment)
        _require_voice(caller, comment.issue, "update comment")
        check_body("IssueComment", body)
        if body == comment.body:
            return
        changes = {"body": {"from": comment.body}}
        comment.body, comment.updated_at = body, self._site.timestamp()
        by_update = comment.issue.repo.comments
        by_update[comment.id] = by_update.pop(comment.id)
        self._store.save(comment)
        self._changed(caller, comment, "edited", {"changes": changes})

    def delete(self, caller: Caller, comment: Comment) -> None:
        require_author(caller, comment.issue, comment)
        del comment.issue.comments[comment.id], comment.issue.repo.comments[comment.id]
        self._store.delete(comment, *comment.reactions)
        self._changed(caller, comment, "deleted", {})

    def react(
        self, caller: Caller, issue: Issue, post: Post, content: str
    ) -> tuple[Reaction, bool]:
        """Return the caller's reaction, and whether it is new."""
        _require_voice(caller, issue, "create reaction")
        for reaction in post.reactions:
            if (reaction.user, reaction.content) == (caller.login, content):
                return reaction, False
        now = self._site.timestamp()
        reaction = Reaction(self._store.next_id(), post.id, caller.login, content, now)
        post.reactions.append(reaction)
        self._store.save(reaction)
        return reaction, True

    def _changed(self, caller: Caller, comment: Comment, action: str, more: Json) -> None:
        issue = comment.issue
        self._threads.touch(issue)
        details = {
            "issue": shapes.issue(self._site, issue),
            "comment": shapes.comment(self._site, comment),
        }
        self._webhooks.emit("issue_comment", action, issue.repo, caller.login, details | more)


def _require_voice(caller: Caller, issue: Issue, verb: str) -> None:
    caller.require(issue.repo, issue.permission, "write", role="read")
    if issue.locked and (caller.token or not caller.has_role(issue.repo, "write")):
        raise ApiError(403, f"Unable to {verb} because issue is locked.")


def check_body(resource: str, body: str) -> None:
    if not body.strip():
        raise rejected(resource, "Body cannot be blank", "body")
    check_length(resource, "body", body, MAX_BODY)
