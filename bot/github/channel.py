"""Speaking in an issue. Each comment ends in a hidden marker, by which it can be found again."""

from bot.github import wording
from bot.github.api import Rejected
from bot.github.app import GitHubApp
from bot.github.desk import comments
from core.ports import Content, MessageGone
from core.redaction import Redactor
from core.threads import Thread


class GitHubChannel:
    def __init__(self, app: GitHubApp, prefix: str, redactor: Redactor) -> None:
        self._redactor = redactor
        self._app = app
        self._prefix = prefix

    async def acknowledge(self, thread: Thread, message: str | None) -> None:
        subject = f"comments/{message}" if message else thread.number
        url = f"{_issues(thread)}/{subject}/reactions"
        await self._app.api(thread.repository).post(url, data={"content": "eyes"})

    async def post(self, thread: Thread, marker: str, content: Content) -> str:
        url = f"{_issues(thread)}/{thread.number}/comments"
        body = self._body(content, marker)
        comment = await self._app.api(thread.repository).post(url, data={"body": body})
        return str(comment["id"])

    async def edit(self, thread: Thread, message: str, marker: str, content: Content) -> None:
        url = f"{_issues(thread)}/comments/{message}"
        body = self._body(content, marker)
        try:
            await self._app.api(thread.repository).patch(url, data={"body": body})
        except Rejected as error:
            if error.status == 404:
                raise MessageGone from error
            raise

    async def find(self, thread: Thread, marker: str) -> str | None:
        us = await self._app.identity()
        async for comment in comments(self._app, thread):
            post = comment.as_post()
            if post.author == us.login and post.text.rstrip().endswith(wording.hidden(marker)):
                return str(comment.id)
        return None

    def _body(self, content: Content, marker: str) -> str:
        return self._redactor.redact(wording.comment(content, marker, self._prefix))


def _issues(thread: Thread) -> str:
    return f"/repos/{thread.repository.name}/issues"
