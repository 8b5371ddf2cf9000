"""Threads that were closed and an App that was removed. News can be late, so each is checked."""

from functools import partial

from bot.github import objects
from bot.github.app import GitHubApp
from bot.handlers.payloads import Heard
from core.engine import closing, orders
from core.engine.delivery.pump import Effect, nothing
from core.failures import Cause, Failure
from core.store import tasks
from core.store.db.database import Database
from core.store.db.transaction import Tx


async def closed(db: Database, app: GitHubApp, heard: Heard) -> Effect:
    thread = heard.thread
    concerned = await db.read(lambda tx: closing.concerned(tx, thread))
    if not any(t.completed_at is None or t.pull_request == thread.number for t in concerned):
        return nothing
    kind = "pulls" if thread.is_pull_request else "issues"
    found = await app.api(thread.repository).find(
        f"/repos/{thread.repository.name}/{kind}/{thread.number}"
    )
    if found and found["state"] == "open":
        return partial(closing.reopen, thread=thread)
    pull = objects.PullRequest.model_validate(found) if found and thread.is_pull_request else None

    def effect(tx: Tx) -> None:
        if pull and pull.merged_at:
            by = pull.merged_by.login if pull.merged_by else heard.author
            closing.record_merge(tx, thread, by, pull.merged_at.timestamp())
        closing.close(tx, thread, heard.author, heard.at)

    return effect


async def uninstalled(db: Database, app: GitHubApp, heard: Heard) -> Effect:
    installation, lost = heard.thread.repository.installation, set()
    places = {task.order.repository for task in await db.read(tasks.all_live)}
    for repository in (each for each in places if each.installation == installation):
        found = await app.as_app.find(f"/repos/{repository.name}/installation")
        if not found or found.get("suspended_at") or str(found["id"]) != installation:
            lost.add(repository.key)
    return partial(_stop, repositories=lost)


def _stop(tx: Tx, repositories: set[str]) -> None:
    for task in tasks.all_live(tx):
        if task.order.repository.key in repositories:
            orders.stop(tx, task, Failure(cause=Cause.NO_ACCESS))
