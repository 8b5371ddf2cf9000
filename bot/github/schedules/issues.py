"""The issue in which a schedule speaks. It is opened when there is first something to say."""

from dataclasses import dataclass

from bot.github import wording
from bot.github.app import GitHubApp
from core.store import subjects, tasks
from core.store.db.database import Database
from core.threads import Thread


@dataclass(frozen=True)
class ScheduleIssues:
    db: Database
    app: GitHubApp

    async def place_of(self, thread: Thread) -> Thread:
        """`thread` itself, unless it is a schedule's. Commands given there then mean its tasks."""
        if not thread.on_demand:
            return thread
        issue = thread.repository.thread(await self._open_one(thread) or await self._open(thread))
        await self.db.write(lambda tx: subjects.remember(tx, issue, thread))
        return issue

    async def _open_one(self, thread: Thread) -> int | None:
        url = f"/repos/{thread.repository.name}/issues{{?creator,per_page}}"
        ours = {"creator": (await self.app.identity()).login, "per_page": "100"}
        async for issue in self.app.api(thread.repository).getiter(url, ours):
            marked = (issue["body"] or "").rstrip().endswith(wording.hidden(thread.address))
            if marked and "pull_request" not in issue:
                return int(issue["number"])
        return None

    async def _open(self, thread: Thread) -> int:
        task = await self.db.read(lambda tx: tasks.latest(tx, thread))
        issue = wording.schedule_issue(task.order.title if task else "", thread.address)
        url = f"/repos/{thread.repository.name}/issues"
        return int((await self.app.api(thread.repository).post(url, data=issue))["number"])
