"""A repository's settings, forks and collaborators."""

from aiohttp import web

from playground.github import forks
from playground.github.errors import ApiError, invalid, rejected
from playground.github.rest.exchange import REPO, Exchange, Route
from playground.github.seeding import NAME
from playground.github.shapes.accounts import collaborator_permission
from playground.github.shapes.repositories import full_repository


async def get_repository(x: Exchange) -> web.Response:
    return x.reply(full_repository(x.site, x.repo))


async def update_repository(x: Exchange) -> web.Response:
    repo = x.repo
    x.caller.require(repo, "administration", "write", role="admin")
    name, branch = x.body.optional("name", str), x.body.optional("default_branch", str)
    archived, description = x.body.optional("archived", bool), x.body.optional("description", str)
    if repo.archived and archived is not False:
        raise ApiError(403, "Repository was archived so is read-only.")
    if name is not None:
        _check_name(x, name)
    if branch is not None:
        if branch not in await repo.git.branches():
            raise invalid("Repository", "default_branch")
        await repo.git.set_head(branch)
        repo.default_branch = branch
    if name and name != repo.name:
        repo.former_names.append(repo.name)
        repo.name = name
        x.site.register(repo)
    if "description" in x.body:
        repo.description = description
    repo.archived, repo.updated_at = bool(archived), x.site.timestamp()
    x.site.store.save(repo)
    return x.reply(full_repository(x.site, repo))


async def create_fork(x: Exchange) -> web.Response:
    return x.reply(full_repository(x.site, await forks.fork(x.site, x.caller, x.repo)), 202)


async def get_permission(x: Exchange) -> web.Response:
    account = x.site.accounts.get(x.params["login"].lower())
    if account is None or account.type == "Organization":
        raise ApiError(404, f"{x.params['login']} is not a user")
    role = x.repo.role(account.login)
    return x.reply(collaborator_permission(x.site, account.login, role))


def _check_name(x: Exchange, name: str) -> None:
    if not NAME.fullmatch(name):
        raise invalid("Repository", "name")
    other = x.site.repository(f"{x.repo.owner}/{name}")
    if other and other is not x.repo and other.name.lower() == name.lower():
        raise rejected("Repository", "name already exists on this account", "name")


ROUTES = (
    Route("GET", REPO, get_repository),
    Route("PATCH", REPO, update_repository),
    Route("POST", f"{REPO}/forks", create_fork),
    Route("GET", REPO + "/collaborators/{login}/permission", get_permission),
)
