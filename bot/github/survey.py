"""Gathering the facts for the pre-flight."""

import asyncio
from collections.abc import Coroutine
from typing import Any

from bot.commands.command import Access
from bot.github import objects
from bot.github.api import Api
from bot.github.app import GitHubApp
from bot.github.config_files import ConfigFiles
from bot.github.desk import access_of
from core.failures import Cause, Refused
from core.orders import Order
from core.ports import Survey
from core.tasks import Task
from core.threads import Repository

_NEEDED = ("contents", "issues", "pull_requests")


async def survey(app: GitHubApp, files: ConfigFiles, task: Task) -> Survey:
    known, api = task.order.repository, app.api(task.order.repository)
    if task.order.in_background:
        app.yield_to_people(known.installation)
    _, (found, is_open) = await _together(_may_write(app, task), _place(api, task.order))
    if found is None or str(found["id"]) != known.id:
        raise Refused(Cause.NO_ACCESS)

    # A campaign may have been started days ago.
    if task.order.campaign and await access_of(app, known, task.order.requester) < Access.WRITE:
        raise Refused(Cause.ACCESS_WITHDRAWN, login=task.order.requester)

    repository = objects.Repository.model_validate(found).installed_as(known.installation)
    default = found["default_branch"]
    base = task.order.options.base or default
    has_branch = task.pull_request or task.order.particulars.on_branch
    branches = list({default, base, *([task.branch] if has_branch else [])})
    heads = await _together(*(_head(api, repository, branch) for branch in branches))
    commits = dict(zip(branches, heads, strict=True))
    config, rules = (
        await files.at(repository, commits[default]) if commits[default] else (None, None)
    )
    return Survey(
        repository=repository,
        default_branch=default,
        default_commit=commits[default],
        base_commit=commits[base],
        branch_commit=commits.get(task.branch),
        branch_spent=await _is_spent(api, repository, task),
        config=config,
        rules=rules,
        web_url=f"{app.settings.web_url}/{repository.name}",
        thread_open=is_open,
        archived=found["archived"],
        public=not found["private"],
    )


async def _together(*calls: Coroutine[Any, Any, Any]) -> list[Any]:
    """Side by side. If some fail, the first of those is raised once all have ended."""
    results = await asyncio.gather(*calls, return_exceptions=True)
    for result in results:
        if isinstance(result, BaseException):
            raise result
    return results


async def _may_write(app: GitHubApp, task: Task) -> None:
    if task.workflow.writes:
        granted = await app.granted(task.order.repository.installation)
        if missing := [name for name in _NEEDED if granted.get(name) != "write"]:
            raise Refused(Cause.PERMISSION_MISSING, permissions=", ".join(missing))


async def _place(api: Api, order: Order) -> tuple[Any, bool]:
    """The repository, and whether the issue or pull request is open."""
    url = f"/repos/{order.repository.name}"
    if order.pull:
        pull = await api.find(f"{url}/pulls/{order.pull.number}")
        return (pull["base"]["repo"], pull["state"] == "open") if pull else (None, False)
    if order.issue is None:
        return await api.find(url), True
    found, issue = await _together(api.find(url), api.find(f"{url}/issues/{order.issue}"))
    return found, bool(issue and issue["state"] == "open")


async def _head(api: Api, repository: Repository, branch: str) -> str | None:
    if not branch.strip("."):
        return None  # In an address, dots alone would name a parent folder.
    found = await api.find(f"/repos/{repository.name}/branches/{{branch}}", branch=branch)
    # A renamed branch redirects to its new name, which is not what was asked for.
    return str(found["commit"]["sha"]) if found and found["name"] == branch else None


async def _is_spent(api: Api, repository: Repository, task: Task) -> bool:
    if task.pull_request is None or task.order.adds_to_pull:
        return False
    pull = await api.find(f"/repos/{repository.name}/pulls/{task.pull_request}")
    return bool(pull and pull["state"] != "open")
