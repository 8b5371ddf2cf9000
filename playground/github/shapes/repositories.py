"""Repositories."""

from playground.github.records import Json, Repository
from playground.github.shapes.accounts import user
from playground.github.shapes.values import moment, node_id
from playground.github.site import Site

LINKS = {
    "archive_url": "{archive_format}{/ref}",
    "assignees_url": "assignees{/user}",
    "blobs_url": "git/blobs{/sha}",
    "branches_url": "branches{/branch}",
    "collaborators_url": "collaborators{/collaborator}",
    "comments_url": "comments{/number}",
    "commits_url": "commits{/sha}",
    "compare_url": "compare/{base}...{head}",
    "contents_url": "contents/{+path}",
    "contributors_url": "contributors",
    "deployments_url": "deployments",
    "downloads_url": "downloads",
    "events_url": "events",
    "forks_url": "forks",
    "git_commits_url": "git/commits{/sha}",
    "git_refs_url": "git/refs{/sha}",
    "git_tags_url": "git/tags{/sha}",
    "hooks_url": "hooks",
    "issue_comment_url": "issues/comments{/number}",
    "issue_events_url": "issues/events{/number}",
    "issues_url": "issues{/number}",
    "keys_url": "keys{/key_id}",
    "labels_url": "labels{/name}",
    "languages_url": "languages",
    "merges_url": "merges",
    "milestones_url": "milestones{/number}",
    "notifications_url": "notifications{?since,all,participating}",
    "pulls_url": "pulls{/number}",
    "releases_url": "releases{/id}",
    "stargazers_url": "stargazers",
    "statuses_url": "statuses/{sha}",
    "subscribers_url": "subscribers",
    "subscription_url": "subscription",
    "tags_url": "tags",
    "teams_url": "teams",
    "trees_url": "git/trees{/sha}",
}
COUNTS = ("forks", "forks_count", "size", "stargazers_count", "watchers", "watchers_count")
FEATURES_OFF = ("has_discussions", "has_downloads", "has_pages", "has_projects", "has_wiki")


def api_url(site: Site, repo: Repository) -> str:
    return f"{site.api}/repos/{repo.full_name}"


def html_url(site: Site, repo: Repository) -> str:
    return f"{site.url}/{repo.full_name}"


def stub(repo: Repository) -> Json:
    return {
        "id": repo.id,
        "node_id": node_id("Repository", repo.id),
        "name": repo.name,
        "full_name": repo.full_name,
        "private": repo.private,
    }


def repository(site: Site, repo: Repository) -> Json:
    url, page, host = api_url(site, repo), html_url(site, repo), site.url.removeprefix("http://")
    return {
        **stub(repo),
        "owner": user(site, repo.owner),
        "description": repo.description,
        "visibility": "private" if repo.private else "public",
        "fork": repo.parent_id is not None,
        "archived": repo.archived,
        "disabled": False,
        "default_branch": repo.default_branch,
        "url": url,
        "html_url": page,
        "clone_url": f"{page}.git",
        "git_url": f"git://{host}/{repo.full_name}.git",
        "ssh_url": f"ssh://git@{host}/{repo.full_name}.git",
        "svn_url": page,
        **{key: f"{url}/{path}" for key, path in LINKS.items()},
        **dict.fromkeys(("homepage", "language", "license", "mirror_url")),
        **dict.fromkeys(COUNTS, 0),
        **dict.fromkeys(FEATURES_OFF, False),
        **dict.fromkeys(("open_issues", "open_issues_count"), len(repo.open_numbers)),
        "has_issues": True,
        "topics": repo.topics,
        "created_at": moment(repo.created_at),
        "updated_at": moment(repo.updated_at),
        "pushed_at": moment(repo.pushed_at),
    }


def full_repository(site: Site, repo: Repository) -> Json:
    parent = site.repositories.get(repo.parent_id or 0)
    origin = dict.fromkeys(("parent", "source"), repository(site, parent)) if parent else {}
    return repository(site, repo) | origin | {"network_count": 0, "subscribers_count": 0}
