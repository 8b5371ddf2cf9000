"""People, organisations, the App and its installations."""

from urllib.parse import quote

from playground.github.records import ROLES, Account, Json
from playground.github.shapes.values import moment, node_id
from playground.github.site import Site

# Each event, and the permission without which it is not sent.
SUBSCRIPTIONS = {
    "check_run": "checks",
    "check_suite": "checks",
    "issue_comment": "issues",
    "issues": "issues",
    "pull_request": "pull_requests",
    "pull_request_review": "pull_requests",
    "pull_request_review_comment": "pull_requests",
}
EVENTS = tuple(SUBSCRIPTIONS)


def user(site: Site, login: str) -> Json:
    account, name = site.account(login), quote(login)
    url = f"{site.api}/users/{name}"
    return {
        "login": account.login,
        "id": account.id,
        "node_id": node_id(account.type, account.id),
        "avatar_url": f"{site.url}/avatars/u/{account.id}",
        "gravatar_id": "",
        "url": url,
        "html_url": f"{site.url}/{name}",
        "followers_url": f"{url}/followers",
        "following_url": f"{url}/following{{/other_user}}",
        "gists_url": f"{url}/gists{{/gist_id}}",
        "starred_url": f"{url}/starred{{/owner}}{{/repo}}",
        "subscriptions_url": f"{url}/subscriptions",
        "organizations_url": f"{url}/orgs",
        "repos_url": f"{url}/repos",
        "events_url": f"{url}/events{{/privacy}}",
        "received_events_url": f"{url}/received_events",
        "type": account.type,
        "site_admin": False,
    }


def profile(site: Site, login: str) -> Json:
    return {
        **user(site, login),
        **dict.fromkeys(("name", "company", "blog", "location", "email", "hireable", "bio")),
        **dict.fromkeys(("public_repos", "public_gists", "followers", "following"), 0),
        **dict.fromkeys(("created_at", "updated_at"), moment(site.app.created_at)),
    }


def collaborator_permission(site: Site, login: str, role: str) -> Json:
    names = {"pull": "read", "triage": "triage", "push": "write"}
    rights = {
        right: ROLES.index(role) >= ROLES.index(names.get(right, right))
        for right in ("admin", "maintain", "push", "triage", "pull")
    }
    return {
        "permission": {"maintain": "write", "triage": "read"}.get(role, role),
        "role_name": role,
        "user": user(site, login) | {"permissions": rights, "role_name": role},
    }


def organization(site: Site, account: Account) -> Json:
    url = f"{site.api}/orgs/{account.login}"
    return {
        "login": account.login,
        "id": account.id,
        "node_id": node_id(account.type, account.id),
        "url": url,
        **{f"{part}_url": f"{url}/{part}" for part in ("repos", "events", "hooks", "issues")},
        "members_url": f"{url}/members{{/member}}",
        "public_members_url": f"{url}/public_members{{/member}}",
        "avatar_url": f"{site.url}/avatars/u/{account.id}",
        "description": None,
    }


def app(site: Site) -> Json:
    return {
        "id": site.app.id,
        "slug": site.app.slug,
        "node_id": node_id("Integration", site.app.id),
        "owner": user(site, site.app.owner),
        "name": site.app.slug.title(),
        "description": None,
        "external_url": site.url,
        "html_url": f"{site.url}/github-apps/{site.app.slug}",
        "created_at": moment(site.app.created_at),
        "updated_at": moment(site.app.updated_at),
        "permissions": site.app.permissions,
        "events": EVENTS,
    }


def selection(site: Site, owner: Account) -> str:
    return "all" if all(repo.installed for repo in site.owned_by(owner.login)) else "selected"


def installation(site: Site, owner: Account) -> Json:
    suspended, number = site.app.state == "suspended", owner.installation_id
    return {
        "id": number,
        "account": user(site, owner.login),
        "repository_selection": selection(site, owner),
        "access_tokens_url": f"{site.api}/app/installations/{number}/access_tokens",
        "repositories_url": f"{site.api}/installation/repositories",
        "html_url": f"{site.url}/organizations/{owner.login}/settings/installations/{number}",
        "app_id": site.app.id,
        "app_slug": site.app.slug,
        "client_id": site.app.client_id,
        "target_id": owner.id,
        "target_type": owner.type,
        "permissions": site.app.permissions,
        "events": EVENTS,
        "created_at": moment(site.app.created_at),
        "updated_at": moment(site.app.updated_at),
        "single_file_name": None,
        "suspended_by": user(site, "maintainer") if suspended else None,
        "suspended_at": moment(site.app.updated_at) if suspended else None,
    }


def installation_stub(owner: Account) -> Json:
    number = owner.installation_id
    return {"id": number, "node_id": node_id("IntegrationInstallation", number)}
