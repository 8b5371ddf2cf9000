"""Gathering the facts for the pre-flight."""

import asyncio
import base64
from collections.abc import Coroutine, Sequence
from typing import Any

from bot.github import objects
from bot.github.api import Api
from bot.github.app import READ, GitHubApp
from core.config.model import PATHS
from core.config.reading import MAX_BYTES
from core.failures import Cause, Refused
from core.policy.rules import REPOSITORY_RULES
from core.ports import ConfigFile, Survey
from core.tasks import Task
from core.threads import Repository

_NEEDED = ("contents", "issues", "pull_requests")


async def survey(app: GitHubApp, task: Task) -> Survey:
    known, api = task.order.repository, app.api(task.order.repository)
    granted, found, is_open = await _together(
        app.granted(known.installation),
        api.find(f"/repos/{known.name}"),
        _is_open(api, known, task.order.issue),
    )
    if found is None or str(found["id"]) != known.id:
        raise Refused(Cause.NO_ACCESS)
    missing = [name for name in _NEEDED if granted.get(name) != "write"]
    if missing and task.workflow.writes:
        raise Refused(Cause.PERMISSION_MISSING, permissions=", ".join(missing))

    repository = objects.Repository.model_validate(found).installed_as(known.installation)
    default = found["default_branch"]
    base = task.order.options.base or default
    branches = list({default, base, task.branch})
    heads = await _together(*(_head(api, repository, branch) for branch in branches))
    commits = dict(zip(branches, heads, strict=True))
    config = rules = None
    if commit := commits[default]:
        config, rules = await _together(
            _file(api, repository, PATHS, commit),
            _file(api, repository, [REPOSITORY_RULES], commit),
        )
        config = config or await _shared(app, repository)
    return Survey(
        repository=repository,
        default_branch=default,
        default_commit=commits[default],
        base_commit=commits[base],
        branch_commit=commits[task.branch],
        branch_spent=await _is_spent(api, repository, task),
        config=config,
        rules=rules,
        web_url=f"{app.settings.web_url}/{repository.name}",
        thread_open=is_open,
        archived=found["archived"],
    )


async def _together(*calls: Coroutine[Any, Any, Any]) -> list[Any]:
    """Side by side. If some fail, the first of those is raised once all have ended."""
    results = await asyncio.gather(*calls, return_exceptions=True)
    for result in results:
        if isinstance(result, BaseException):
            raise result
    return results


async def _head(api: Api, repository: Repository, branch: str) -> str | None:
    if not branch.strip("."):
        return None  # In an address, dots alone would name a parent folder.
    found = await api.find(f"/repos/{repository.name}/branches/{{branch}}", branch=branch)
    # A renamed branch redirects to its new name, which is not what was asked for.
    return str(found["commit"]["sha"]) if found and found["name"] == branch else None


async def _is_open(api: Api, repository: Repository, issue: int | None) -> bool:
    if issue is None:
        return True
    found = await api.find(f"/repos/{repository.name}/issues/{issue}")
    return bool(found and found["state"] == "open")


async def _is_spent(api: Api, repository: Repository, task: Task) -> bool:
    if task.pull_request is None:
        return False
    pull = await api.find(f"/repos/{repository.name}/pulls/{task.pull_request}")
    return bool(pull and pull["state"] != "open")


async def _file(
    api: Api, repository: Repository, paths: Sequence[str], commit: str | None
) -> ConfigFile | None:
    for path in paths:
        url = f"/repos/{repository.name}/contents/{path}"
        file = await api.find(f"{url}?ref={commit}" if commit else url)
        if isinstance(file, dict) and file["type"] == "file":
            origin = path if commit else f"{repository.name}/{path}"
            # GitHub leaves out the content of a large file, which must not read as an empty one.
            large = file["size"] > MAX_BYTES
            return ConfigFile(
                origin, bytes(MAX_BYTES + 1) if large else base64.b64decode(file["content"])
            )
    return None


async def _shared(app: GitHubApp, repository: Repository) -> ConfigFile | None:
    """From the owner's `.github` repository, if that is public or the App is installed on it."""
    name = f"{repository.name.partition('/')[0]}/.github"
    shared, api = repository.model_copy(update={"name": name}), app.api(repository)
    if await app.as_app.find(f"/repos/{name}/installation"):
        api = app.api(shared.model_copy(update={"id": ""}), READ)
    return await _file(api, shared, PATHS, None)
