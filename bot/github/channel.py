"""Speaking on GitHub. Each message carries a hidden marker, by which it can be found again."""

from collections.abc import AsyncIterator

from bot.github import objects, wording
from bot.github.api import Rejected
from bot.github.app import GitHubApp
from bot.github.desk import comments
from bot.github.pulls import remarks, verdicts
from bot.github.pulls.feedback import INLINE
from bot.github.schedules.issues import ScheduleIssues
from core.ports import Addressed, Check, Content, MessageGone, Outcome, Reply
from core.redaction import Redactor
from core.threads import Thread


class GitHubChannel:
    def __init__(
        self, app: GitHubApp, issues: ScheduleIssues, prefix: str, redactor: Redactor
    ) -> None:
        self._issues = issues
        self._redactor = redactor
        self._app = app
        self._prefix = prefix

    async def acknowledge(self, thread: Thread, message: str | None) -> None:
        subject = f"issues/comments/{message}" if message else f"issues/{thread.number}"
        if message and message.startswith(INLINE):
            subject = f"pulls/comments/{message.removeprefix(INLINE)}"
        await self._create(thread, f"{subject}/reactions", {"content": "eyes"})

    async def post(self, thread: Thread, marker: str, content: Content) -> str:
        thread, data = await self._issues.place_of(thread), self._data(content, marker)
        if isinstance(content, Check):
            commit = content.view.task.order.on_pull.head
            return await self._create(thread, "check-runs", {**data, "head_sha": commit})
        if _goes_inline(thread, content):
            path = f"pulls/{thread.number}/comments/{thread.remark}/replies"
            return await self._create(thread, path, data)
        return await self._create(thread, f"issues/{thread.number}/comments", data)

    async def edit(self, thread: Thread, message: str, marker: str, content: Content) -> None:
        kind = "check-runs" if isinstance(content, Check) else "issues/comments"
        url = f"/repos/{thread.repository.name}/{kind}/{message}"
        try:
            await self._app.api(thread.repository).patch(url, data=self._data(content, marker))
        except Rejected as error:
            if error.status == 404:
                raise MessageGone from error
            raise

    async def find(self, thread: Thread, marker: str, content: Content) -> str | None:
        if isinstance(content, Check):
            return await verdicts.find(self._app.api(thread.repository), content.view, marker)
        thread, us = await self._issues.place_of(thread), await self._app.identity()
        listing = self._inline if _goes_inline(thread, content) else comments
        async for comment in listing(self._app, thread):
            post = comment.as_post()
            if post.author == us.login and post.text.rstrip().endswith(wording.hidden(marker)):
                return str(comment.id)
        return None

    @staticmethod
    async def _inline(app: GitHubApp, thread: Thread) -> AsyncIterator[objects.Comment]:
        threads = await remarks.comments_by_thread(app.api(thread.repository), thread)
        for comment in threads.get(int(thread.remark), []):
            yield comment

    async def _create(self, thread: Thread, path: str, data: dict[str, object]) -> str:
        url = f"/repos/{thread.repository.name}/{path}"
        return str((await self._app.api(thread.repository).post(url, data=data))["id"])

    def _data(self, content: Content, marker: str) -> dict[str, object]:
        if isinstance(content, Check):
            return dict(
                self._redactor.within(verdicts.check_run(content.view, marker, self._prefix))
            )
        return {"body": self._redactor.redact(wording.comment(content, marker, self._prefix))}


def _goes_inline(thread: Thread, content: Content) -> bool:
    """Answers go where they were asked for. Progress and prompts are for everyone to see."""
    answer = isinstance(content, Outcome) and not content.view.task.workflow.delivers
    return bool(thread.remark) and (answer or isinstance(content, Reply | Addressed))
