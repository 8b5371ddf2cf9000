"""Check runs, suites and annotations."""

from urllib.parse import quote

from playground.github.checks.records import ACTIONS, CheckRun, CheckSuite
from playground.github.git.history import Commit
from playground.github.records import Json, Pull
from playground.github.shapes import accounts
from playground.github.shapes.repositories import api_url, html_url
from playground.github.shapes.values import moment, node_id
from playground.github.site import Site

ACTIONS_ID = 15368


def app(site: Site, slug: str) -> Json:
    if slug == site.app.slug:
        return accounts.app(site)
    number = ACTIONS_ID if slug == ACTIONS else site.account(f"{slug}[bot]").id
    return accounts.app(site) | {
        "id": number,
        "slug": slug,
        "node_id": node_id("Integration", number),
        "name": "GitHub Actions" if slug == ACTIONS else slug.title(),
        "html_url": f"{site.url}/github-apps/{slug}",
        "permissions": {"checks": "write", "metadata": "read"},
        "events": [],
    }


def run(site: Site, record: CheckRun, *, hook: bool = False) -> Json:
    group, page = record.suite, html_url(site, record.suite.repo)
    url = f"{api_url(site, group.repo)}/check-runs/{record.id}"
    place = f"actions/runs/{group.id}/job" if group.app == ACTIONS else "runs"
    return {
        "id": record.id,
        "node_id": node_id("CheckRun", record.id),
        "name": record.name,
        "head_sha": group.sha,
        "external_id": record.external_id,
        "url": url,
        "html_url": f"{page}/{place}/{record.id}",
        "details_url": record.details_url or f"{page}/{place}/{record.id}",
        "status": record.status,
        "conclusion": record.conclusion,
        "started_at": moment(record.started_at),
        "completed_at": moment(record.completed_at),
        "output": {
            "title": record.title,
            "summary": record.summary,
            "text": record.text,
            "annotations_count": len(record.annotations),
            "annotations_url": f"{url}/annotations",
        },
        "check_suite": suite(site, group) if hook else {"id": group.id},
        "app": app(site, group.app),
        "pull_requests": [_pull(site, pull) for pull in group.pulls],
    }


def suite(site: Site, record: CheckSuite) -> Json:
    return {
        "id": record.id,
        "node_id": node_id("CheckSuite", record.id),
        "url": f"{api_url(site, record.repo)}/check-suites/{record.id}",
        "head_branch": record.branch,
        "head_sha": record.sha,
        "before": None,
        "after": record.sha,
        "status": record.status,
        "conclusion": record.conclusion,
        "app": app(site, record.app),
        "pull_requests": [_pull(site, pull) for pull in record.pulls],
        "created_at": moment(record.created_at),
        "updated_at": moment(record.updated_at),
    }


def full_suite(site: Site, record: CheckSuite) -> Json:
    shape = suite(site, record)
    return shape | {
        "check_runs_url": f"{shape['url']}/check-runs",
        "latest_check_runs_count": len(record.latest),
        "head_commit": record.commit,
    }


def head_commit(commit: Commit) -> Json:
    people = {"author": commit.author, "committer": commit.committer}
    return {
        "id": commit.sha,
        "tree_id": commit.tree,
        "message": commit.message,
        "timestamp": moment(commit.committer.time),
        **{role: {"name": who.name, "email": who.email} for role, who in people.items()},
    }


def annotation(site: Site, record: CheckRun, fields: Json) -> Json:
    page = html_url(site, record.suite.repo)
    return fields | {"blob_href": f"{page}/blob/{record.suite.sha}/{quote(fields['path'])}"}


def _pull(site: Site, pull: Pull) -> Json:
    repo = pull.issue.repo
    home = {"id": repo.id, "url": api_url(site, repo), "name": repo.name}
    return {
        "id": pull.id,
        "number": pull.issue.number,
        "url": f"{home['url']}/pulls/{pull.issue.number}",
        "head": {"ref": pull.head, "sha": pull.head_sha, "repo": home},
        "base": {"ref": pull.base, "sha": pull.base_sha, "repo": home},
    }
