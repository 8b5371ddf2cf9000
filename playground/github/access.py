"""Who is calling, and what they may do."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass

from playground.github.errors import ApiError, not_found
from playground.github.git.rules import Rules
from playground.github.records import ROLES, Repository
from playground.github.site import Site
from playground.github.tokens import Token

LEVELS = ("none", "read", "write", "admin")
NOT_FOR_APPS = "Resource not accessible by integration"


def covers(grants: Mapping[str, str], permission: str, level: str) -> bool:
    return LEVELS.index(grants.get(permission, "none")) >= LEVELS.index(level)


@dataclass(frozen=True)
class Caller:
    """A person, or the App with an installation token."""

    site: Site
    login: str
    token: Token | None = None

    def sees(self, repo: Repository) -> bool:
        if self.token is None:
            return self.has_role(repo, "read")
        return self.installed_on(repo) or not repo.private

    def installed_on(self, repo: Repository) -> bool:
        if self.token is None or not repo.installed:
            return False
        ids = self.token.repository_ids
        return self.token.owner == repo.owner and (ids is None or repo.id in ids)

    def has_role(self, repo: Repository, role: str) -> bool:
        return ROLES.index(repo.role(self.login)) >= ROLES.index(role)

    def may(self, repo: Repository, permission: str, level: str, *, role: str = "") -> bool:
        """The App needs `permission` at `level`; a person needs `role`, by default `level`."""
        if self.token is None:
            return self.has_role(repo, role or level)
        if not self.installed_on(repo):
            return level == "read" and not repo.private
        grants = (self.token.permissions, self.site.app.permissions)
        return all(covers(each, permission, level) for each in grants)

    def rules(self, repo: Repository) -> Rules:
        guarded = self.token is not None and not self.may(repo, "workflows", "write")
        return Rules(guarded, repo.signed_branches, self.site.verified)

    def require(self, repo: Repository, permission: str, level: str, *, role: str = "") -> None:
        if not self.sees(repo):
            raise not_found()
        if not self.may(repo, permission, level, role=role):
            needed = f"Must have {role or level} access to the repository."
            raise ApiError(403, NOT_FOR_APPS if self.token else needed)
        if level == "write" and repo.archived and permission != "administration":
            raise ApiError(403, "Repository was archived so is read-only.")


def credential(site: Site, authorization: str) -> str:
    """The token, JWT or login in an Authorization header; empty if there is none."""
    scheme, _, value = authorization.strip().partition(" ")
    if scheme.lower() in ("token", "bearer"):
        return value.strip()
    if scheme.lower() != "basic":
        return ""
    try:
        user, _, password = base64.b64decode(value).decode().partition(":")
    except ValueError:
        return ""
    return user if is_person(site, user) else password


def is_person(site: Site, login: str) -> bool:
    account = site.accounts.get(login.lower())
    return bool(account and account.type != "Organization" and account.login != site.app.login)


def _person(site: Site, secret: str) -> str | None:
    return site.account(secret).login if is_person(site, secret) else site.tokens.person(secret)


def actor(site: Site, authorization: str) -> str:
    """Who a request claims to be from, even if the claim turns out to be false."""
    secret = credential(site, authorization)
    if login := _person(site, secret):
        return login
    return "app" if secret.startswith("ghs_") or secret.count(".") == 2 else "anonymous"


def authenticate(site: Site, authorization: str) -> Caller:
    if not authorization:
        raise ApiError(401, "Must authenticate to access this API.")
    secret = credential(site, authorization)
    if login := _person(site, secret):
        return Caller(site, login)
    token = site.tokens.find(secret)
    if token is None:
        raise ApiError(401, "Bad credentials")
    require_active(site)
    return Caller(site, site.app.login, token)


def authenticate_app(site: Site, authorization: str) -> Caller:
    scheme, _, text = authorization.partition(" ")
    site.tokens.check_jwt(text if scheme.lower() == "bearer" else "")
    return Caller(site, site.app.login)


def require_active(site: Site) -> None:
    if site.app.state == "suspended":
        raise ApiError(403, "This installation has been suspended")
