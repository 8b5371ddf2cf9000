"""Issues, comments, labels, reactions and events."""

from urllib.parse import quote

from playground.github.records import Comment, Issue, IssueEvent, Json, Post, Reaction, Repository
from playground.github.shapes.accounts import app, user
from playground.github.shapes.repositories import api_url, html_url
from playground.github.shapes.values import moment, node_id
from playground.github.site import Site

REACTIONS = ("+1", "-1", "laugh", "hooray", "confused", "heart", "rocket", "eyes")
LABEL_COLOR = "ededed"


def issue_url(site: Site, thread: Issue) -> str:
    return f"{api_url(site, thread.repo)}/issues/{thread.number}"


def page_url(site: Site, thread: Issue) -> str:
    return f"{html_url(site, thread.repo)}/{'pull' if thread.pull else 'issues'}/{thread.number}"


def association(repo: Repository, login: str) -> str:
    """Readers are NONE, as people who can comment on a public repository are."""
    roles = {"admin": "MEMBER", "maintain": "COLLABORATOR", "write": "COLLABORATOR"}
    return roles.get(repo.roles.get(login, ""), "NONE")


def conversation(site: Site, thread: Issue) -> Json:
    """What an issue and a pull request have in common."""
    return {
        "number": thread.number,
        "title": thread.title,
        "body": thread.body,
        "user": user(site, thread.user),
        "author_association": association(thread.repo, thread.user),
        "labels": [label(site, thread.repo, name) for name in thread.labels],
        "state": thread.state,
        "locked": thread.locked,
        "active_lock_reason": thread.lock_reason,
        "assignee": None,
        "assignees": [],
        "milestone": None,
        "html_url": page_url(site, thread),
        "comments_url": f"{issue_url(site, thread)}/comments",
        "created_at": moment(thread.created_at),
        "updated_at": moment(thread.updated_at),
        "closed_at": moment(thread.closed_at),
    }


def issue(site: Site, thread: Issue) -> Json:
    url, page = issue_url(site, thread), page_url(site, thread)
    shape = {
        "id": thread.id,
        "node_id": node_id("Issue", thread.id),
        "url": url,
        **conversation(site, thread),
        "state_reason": thread.state_reason,
        "comments": len(thread.comments),
        "reactions": rollup(url, thread),
        "repository_url": api_url(site, thread.repo),
        "labels_url": f"{url}/labels{{/name}}",
        "events_url": f"{url}/events",
    }
    if thread.pull:
        shape["draft"] = thread.pull.draft
        shape["pull_request"] = {
            "url": f"{api_url(site, thread.repo)}/pulls/{thread.number}",
            "html_url": page,
            "diff_url": f"{page}.diff",
            "patch_url": f"{page}.patch",
            "merged_at": moment(thread.closed_at) if thread.pull.merged_by else None,
        }
    return shape


def comment(site: Site, post: Comment) -> Json:
    url = f"{api_url(site, post.issue.repo)}/issues/comments/{post.id}"
    return {
        "id": post.id,
        "node_id": node_id("IssueComment", post.id),
        "url": url,
        "html_url": f"{page_url(site, post.issue)}#issuecomment-{post.id}",
        "issue_url": issue_url(site, post.issue),
        "body": post.body,
        "user": user(site, post.user),
        "author_association": association(post.issue.repo, post.user),
        "performed_via_github_app": app(site) if post.user == site.app.login else None,
        "reactions": rollup(url, post),
        "created_at": moment(post.created_at),
        "updated_at": moment(post.updated_at),
    }


def label(site: Site, repo: Repository, name: str) -> Json:
    record = repo.labels[name.lower()]
    return {
        "id": record.id,
        "node_id": node_id("Label", record.id),
        "url": f"{api_url(site, repo)}/labels/{quote(record.name, safe=':')}",
        "name": record.name,
        "color": LABEL_COLOR,
        "default": False,
        "description": None,
    }


def full_label(site: Site, repo: Repository, name: str) -> Json:
    return label(site, repo, name) | {"archived_at": None, "archived_by": None}


def reaction(site: Site, record: Reaction) -> Json:
    return {
        "id": record.id,
        "node_id": node_id("Reaction", record.id),
        "user": user(site, record.user),
        "content": record.content,
        "created_at": moment(record.created_at),
    }


def event(site: Site, record: IssueEvent) -> Json:
    return {
        "id": record.id,
        "node_id": node_id("IssueEvent", record.id),
        "url": f"{api_url(site, record.issue.repo)}/issues/events/{record.id}",
        "actor": user(site, record.actor),
        "event": record.event,
        "commit_id": None,
        "commit_url": None,
        "created_at": moment(record.created_at),
        "issue": issue(site, record.issue),
        **({"label": {"name": record.label, "color": LABEL_COLOR}} if record.label else {}),
        **({"rename": {"from": record.rename[0], "to": record.rename[1]}} if record.rename else {}),
    }


def rollup(url: str, post: Post) -> Json:
    contents = [each.content for each in post.reactions]
    counts = {content: contents.count(content) for content in REACTIONS}
    return {"url": f"{url}/reactions", "total_count": len(contents), **counts}
