"""Freezing an issue or a pull request, as its requester saw it, for a task to keep."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from bot.attaching import Context
from bot.commands import review, scan
from bot.commands.command import Access, Declined
from bot.commands.parser import Invocation
from bot.fetching import Fetcher
from bot.github import objects
from bot.github.app import GitHubApp
from bot.github.attachments import attached
from bot.github.desk import GitHubDesk
from bot.github.pulls import ci, remarks
from bot.github.pulls.feedback import SAME_MOMENT
from bot.handlers.payloads import Heard
from bot.wording import replies
from core.redaction import Redactor
from core.store import pulls
from core.store.db.database import Database
from core.text.cleaning import visible
from core.text.freezing import freeze, freeze_remarks
from core.threads import Discussion, Post, Pull, Remark, Thread


@dataclass(frozen=True)
class ThreadReader:
    db: Database
    app: GitHubApp
    desk: GitHubDesk
    fetcher: Fetcher
    redactor: Redactor

    async def pull(self, thread: Thread) -> objects.PullRequest | None:
        url = f"/repos/{thread.repository.name}/pulls/{thread.number}"
        found = await self.app.api(thread.repository).find(url)
        return objects.PullRequest.model_validate(found) if found else None

    async def read(self, heard: Heard, said: Invocation, more: Context | None = None) -> Discussion:
        """Without our own comments. `more` is what was said elsewhere, such as in Slack."""
        thread, more, extras, silent = heard.thread, more or Context(), Discussion(), False
        scanning = said.command is scan.COMMAND
        if thread.is_pull_request:
            heard, pull, silent = await self._pinned(heard)
            extras = Discussion(pull=pull) if scanning else await self._around(heard, pull, said)
        if scanning:
            return extras.but(title=visible(heard.title))
        posts, notices = (
            ([], []) if silent else await self.desk.comments_before(thread, heard.at, heard.message)
        )
        if heard.message:
            posts.append(Post(author=heard.author, text=heard.text))
        written = [
            *filter(None, [heard.opening]),
            *posts,
            *(p for r in extras.remarks for p in r.posts),
        ]
        files = await attached(self.app, self.fetcher, thread, written)
        kept, left_out = await asyncio.to_thread(freeze_remarks, extras.remarks)
        frozen = await asyncio.to_thread(
            freeze,
            heard.title,
            heard.opening,
            posts + files.posts + more.posts,
            notices + files.notices + more.notices + left_out,
        )
        return extras.but(
            title=frozen.title,
            posts=frozen.posts,
            notices=frozen.notices,
            remarks=kept,
            images=(*more.images, *files.images),
            unread=(*more.unread, *files.unread),
        )

    async def _pinned(self, heard: Heard) -> tuple[Heard, Pull, bool]:
        """Also tells whether the conversation is known to be empty."""
        pull, silent = heard.pull, False
        # A label can arrive after a later push. Only a fork is held to what was labelled.
        if pull is None or not (pull.fork or heard.automatic):
            found = await self.pull(heard.thread)
            if found is None:
                raise Declined(replies.pull_is_closed())
            pull = found.frozen()
            if pull.fork and _moved_since(found, heard):
                raise Declined(replies.fork_has_moved(pull.head))
            silent = found.comments == 0
            if heard.opening is None:
                heard = heard.but(title=found.title, opening=found.as_post())
        return heard, pull.but(ours=pull.author == (await self.app.identity()).login), silent

    async def _around(self, heard: Heard, pull: Pull, said: Invocation) -> Discussion:
        thread, reviewing = heard.thread, said.command is review.COMMAND
        record = await self.db.read(lambda tx: pulls.get(tx, thread))
        extras, api = Discussion(pull=pull), self.app.api(thread.repository)
        if reviewing and not record.findings:
            return extras
        comments = await remarks.comments_by_thread(api, thread)
        slug = (await self.app.identity()).slug
        states = await remarks.states(api, thread, slug) if comments else {}
        # A bare `fix` means all that is open. A review means its own comments.
        everything = not (said.text or heard.review or reviewing)
        found = []
        for key, talk in comments.items():
            in_review = heard.review is not None and any(
                c.pull_request_review_id == heard.review for c in talk
            )
            if in_review or not (key in states and states[key].resolved):
                found.append(_remark(talk, heard.at, asked=in_review or everything))
        extras = extras.but(remarks=tuple(remark for remark in found if remark.posts))
        if reviewing:
            posted = {finding.id for finding in record.findings if finding.anchored}
            return extras.but(dismissed=await self._dismissed(thread, posted, [*states.values()]))
        failed = await ci.failed_checks(
            self.app, self.fetcher, self.redactor, thread.repository, pull
        )
        return extras.but(failed_checks=failed)

    async def _dismissed(
        self, thread: Thread, posted: set[str], states: Sequence[remarks.State]
    ) -> tuple[str, ...]:
        """Deleted, or resolved by a maintainer. A fork's author can resolve threads too."""
        people = {state.resolved_by for state in states if state.finding and state.resolved_by}
        writers = {
            p for p in people if await self.desk.access(thread.repository, p) >= Access.WRITE
        }
        standing = {state.finding for state in states if state.resolved_by not in writers}
        return tuple(sorted(name for name in posted if name not in standing))


def _moved_since(pull: objects.PullRequest, heard: Heard) -> bool:
    if heard.commit:
        return heard.commit != pull.head.sha
    pushed = pull.head.repo.pushed_at if pull.head.repo else None
    return pushed is not None and pushed.timestamp() > heard.at


def _remark(talk: Sequence[objects.ReviewComment], at: float, *, asked: bool) -> Remark:
    seen = (
        c
        for c in talk
        if c.updated_at.timestamp() <= at + SAME_MOMENT * (c.created_at.timestamp() <= at)
    )
    return Remark(
        id=str(talk[0].thread_id),
        path=talk[0].path,
        lines=talk[0].lines,
        excerpt=talk[0].diff_hunk,
        posts=tuple(comment.as_post() for comment in seen),
        asked=asked,
    )
