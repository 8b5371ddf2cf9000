"""The App, its installations and their tokens."""

from aiohttp import web

from playground.github import access
from playground.github.errors import ApiError, not_found
from playground.github.records import Account, Repository
from playground.github.rest.exchange import REPO, Exchange, Route, no_content
from playground.github.shapes import accounts
from playground.github.shapes.repositories import repository
from playground.github.shapes.values import moment
from playground.github.site import Site
from playground.github.tokens import Token

INSTALLATION = r"/app/installations/{installation:\d{1,18}}"


async def get_app(x: Exchange) -> web.Response:
    more = {"client_id": x.site.app.client_id, "installations_count": len(_owners(x.site))}
    return x.reply(accounts.app(x.site) | more)


async def list_installations(x: Exchange) -> web.Response:
    return x.reply([accounts.installation(x.site, owner) for owner in x.page(_owners(x.site))])


async def get_installation(x: Exchange) -> web.Response:
    return x.reply(accounts.installation(x.site, _owner(x)))


async def get_repository_installation(x: Exchange) -> web.Response:
    if x.site.app.state == "removed" or not x.repo.installed:
        raise not_found()
    return x.reply(accounts.installation(x.site, x.site.account(x.repo.owner)))


async def create_token(x: Exchange) -> web.Response:
    owner = _owner(x)
    access.require_active(x.site)
    permissions, repos = _requested_permissions(x), _requested_repositories(x, owner)
    token = x.site.tokens.issue(owner.login, permissions, [repo.id for repo in repos] or None)
    body = {
        "token": token.secret,
        "expires_at": moment(token.expires_at),
        "permissions": permissions,
        "repository_selection": "selected" if repos else accounts.selection(x.site, owner),
        **({"repositories": [repository(x.site, repo) for repo in repos]} if repos else {}),
    }
    return x.reply(body, 201)


async def revoke_token(x: Exchange) -> web.Response:
    x.site.tokens.revoke(_token(x))
    return no_content()


async def list_repositories(x: Exchange) -> web.Response:
    token = _token(x)
    repos = [repo for repo in x.site.repositories.values() if x.caller.installed_on(repo)]
    selection = accounts.selection(x.site, x.site.account(token.owner))
    body = {
        "total_count": len(repos),
        "repository_selection": "selected" if token.repository_ids else selection,
        "repositories": [repository(x.site, repo) for repo in x.page(repos)],
    }
    return x.reply(body)


async def get_user(x: Exchange) -> web.Response:
    if x.caller.token:
        raise ApiError(403, access.NOT_FOR_APPS)
    return x.reply(accounts.profile(x.site, x.caller.login))


def _owners(site: Site) -> list[Account]:
    if site.app.state == "removed":
        return []
    return [account for account in site.accounts.values() if account.installation_id]


def _owner(x: Exchange) -> Account:
    for owner in _owners(x.site):
        if owner.installation_id == int(x.params["installation"]):
            return owner
    raise not_found()


def _token(x: Exchange) -> Token:
    if x.caller.token is None:
        raise ApiError(403, "You must authenticate with an installation access token.")
    return x.caller.token


def _requested_permissions(x: Exchange) -> dict[str, str]:
    granted = x.site.app.permissions
    wanted = x.body.optional("permissions", dict) or granted
    for name, level in wanted.items():
        if level not in access.LEVELS[1:] or not access.covers(granted, name, level):
            raise ApiError(422, "The permissions requested are not granted to this installation.")
    return {**wanted, "metadata": "read"}


def _requested_repositories(x: Exchange, owner: Account) -> list[Repository]:
    names, ids = x.body.items("repositories", str), x.body.items("repository_ids", int)
    found = [_named(x.site, f"{owner.login}/{name}") for name in names]
    found += [x.site.repositories.get(repo_id) for repo_id in ids]
    repos = [repo for repo in found if repo and repo.installed and repo.owner == owner.login]
    if len(repos) < len(found):
        raise ApiError(
            422,
            "There is at least one repository that does not exist or is not accessible to the "
            "parent installation.",
        )
    return list(dict.fromkeys(repos))


def _named(site: Site, full_name: str) -> Repository | None:
    """A token request is not redirected, so a repository's former name is of no use in it."""
    repo = site.repository(full_name)
    return repo if repo and repo.full_name.lower() == full_name.lower() else None


ROUTES = (
    Route("GET", "/app", get_app, jwt=True),
    Route("GET", "/app/installations", list_installations, jwt=True),
    Route("GET", INSTALLATION, get_installation, jwt=True),
    Route("POST", f"{INSTALLATION}/access_tokens", create_token, jwt=True),
    Route("GET", f"{REPO}/installation", get_repository_installation, jwt=True),
    Route("DELETE", "/installation/token", revoke_token),
    Route("GET", "/installation/repositories", list_repositories),
    Route("GET", "/user", get_user),
)
