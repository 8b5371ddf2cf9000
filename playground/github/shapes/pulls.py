"""Pull requests."""

from playground.github.records import Json, Pull, Repository
from playground.github.shapes.accounts import user
from playground.github.shapes.repositories import api_url, repository
from playground.github.shapes.threads import conversation, full_label, issue_url, label, page_url
from playground.github.shapes.values import moment, node_id
from playground.github.site import Site


def summary(site: Site, record: Pull, *, hook: bool = False) -> Json:
    """A pull request as lists have it. A webhook says less about its labels."""
    thread, repo = record.issue, record.issue.repo
    api, page = api_url(site, repo), page_url(site, thread)
    url = f"{api}/pulls/{thread.number}"
    links = {
        "issue": issue_url(site, thread),
        "comments": f"{issue_url(site, thread)}/comments",
        "commits": f"{url}/commits",
        "review_comments": f"{url}/comments",
        "review_comment": f"{api}/pulls/comments{{/number}}",
        "statuses": f"{api}/statuses/{record.head_sha}",
    }
    source = site.repositories.get(record.fork_id or repo.id)
    return {
        "id": record.id,
        "node_id": node_id("PullRequest", record.id),
        "url": url,
        **conversation(site, thread),
        "labels": [(label if hook else full_label)(site, repo, name) for name in thread.labels],
        "head": _end(site, record.head_owner, source, record.head, record.head_sha),
        "base": _end(site, repo.owner, repo, record.base, record.base_sha),
        "draft": record.draft,
        "merged_at": moment(thread.closed_at) if record.merged_by else None,
        "merge_commit_sha": record.merge_commit_sha,
        "auto_merge": None,
        "requested_reviewers": [],
        "requested_teams": [],
        "diff_url": f"{page}.diff",
        "patch_url": f"{page}.patch",
        **{f"{name}_url": link for name, link in links.items()},
        "_links": {
            name: {"href": link} for name, link in {"self": url, "html": page, **links}.items()
        },
    }


def pull(site: Site, record: Pull, *, hook: bool = False, mergeable: bool | None = None) -> Json:
    """`mergeable` is None until the merge has been tried, which only a GET brings about."""
    return {
        **summary(site, record, hook=hook),
        "merged": record.merged_by is not None,
        "merged_by": user(site, record.merged_by) if record.merged_by else None,
        "mergeable": mergeable,
        "mergeable_state": {None: "unknown", True: "clean", False: "dirty"}[mergeable],
        "maintainer_can_modify": False,
        "comments": len(record.issue.comments),
        "review_comments": sum(not each.review.pending for each in record.comments.values()),
        "commits": record.commits,
        "additions": record.additions,
        "deletions": record.deletions,
        "changed_files": record.changed_files,
    }


def _end(site: Site, owner: str, repo: Repository | None, ref: str, sha: str) -> Json:
    home = {"user": user(site, owner), "repo": repository(site, repo) if repo else None}
    return {"label": f"{owner}:{ref}", "ref": ref, "sha": sha, **home}
