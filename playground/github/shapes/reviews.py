"""Reviews and inline comments."""

from playground.github.records import Json, Pull, Review, ReviewComment
from playground.github.shapes.accounts import user
from playground.github.shapes.repositories import api_url
from playground.github.shapes.threads import association, page_url, rollup
from playground.github.shapes.values import moment, node_id
from playground.github.site import Site


def review(site: Site, record: Review, *, hook: bool = False) -> Json:
    """A webhook has the state in lower case, and null for an empty body."""
    return {
        "id": record.id,
        "node_id": node_id("PullRequestReview", record.id),
        **_common(site, record.pull, record.user, f"pullrequestreview-{record.id}", {}),
        "body": (record.body or None) if hook else record.body,
        "state": record.state.lower() if hook else record.state,
        "commit_id": record.commit,
        **({} if record.pending else {"submitted_at": moment(record.submitted_at)}),
    }


def comment(site: Site, record: ReviewComment) -> Json:
    url = f"{api_url(site, record.pull.issue.repo)}/pulls/comments/{record.id}"
    first = record.original
    return {
        "id": record.id,
        "node_id": node_id("PullRequestReviewComment", record.id),
        "url": url,
        **_common(site, record.pull, record.user, f"discussion_r{record.id}", {"self": url}),
        "pull_request_review_id": record.review_id,
        **({"in_reply_to_id": record.reply_to} if record.reply_to else {}),
        "body": record.body,
        "path": first.path,
        "diff_hunk": first.hunk,
        "subject_type": "file" if first.whole_file else "line",
        "side": first.side,
        "start_side": first.start_side,
        "commit_id": record.commit,
        "line": record.line,
        "start_line": record.start_line,
        "position": record.position,
        "original_commit_id": first.commit,
        "original_line": first.line,
        "original_start_line": first.start_line,
        "original_position": first.position,
        "reactions": rollup(url, record),
        "created_at": moment(record.created_at),
        "updated_at": moment(record.updated_at),
    }


def _common(site: Site, pull: Pull, login: str, fragment: str, more: dict[str, str]) -> Json:
    thread = pull.issue
    links = {
        "html": f"{page_url(site, thread)}#{fragment}",
        "pull_request": f"{api_url(site, thread.repo)}/pulls/{thread.number}",
    }
    return {
        "user": user(site, login),
        "author_association": association(thread.repo, login),
        **{f"{name}_url": link for name, link in links.items()},
        "_links": {name: {"href": link} for name, link in (links | more).items()},
    }
