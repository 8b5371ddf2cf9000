"""Branches, commits, changed files and file contents."""

import base64
import posixpath
from urllib.parse import quote

from playground.github.git.diffs import Change
from playground.github.git.history import Commit, Entry, Identity
from playground.github.git.objects import KINDS
from playground.github.records import Json, Repository
from playground.github.shapes.accounts import user
from playground.github.shapes.repositories import api_url, html_url
from playground.github.shapes.values import moment, node_id
from playground.github.site import Site

UNSIGNED = {
    "verified": False,
    "reason": "unsigned",
    **dict.fromkeys(("signature", "payload", "verified_at")),
}


def short_branch(site: Site, repo: Repository, name: str, sha: str) -> Json:
    tip = {"sha": sha, "url": f"{api_url(site, repo)}/commits/{sha}"}
    return {"name": name, "commit": tip, "protected": False}


def branch(site: Site, repo: Repository, name: str, tip: Commit) -> Json:
    url = f"{api_url(site, repo)}/branches/{quote(name)}"
    return {
        "name": name,
        "commit": commit(site, repo, tip),
        "_links": {"self": url, "html": f"{html_url(site, repo)}/tree/{quote(name)}"},
        "protected": False,
        "protection": {"enabled": False},
        "protection_url": f"{url}/protection",
    }


def ref(site: Site, repo: Repository, name: str, sha: str) -> Json:
    url = f"{api_url(site, repo)}/git"
    return {
        "ref": name,
        "node_id": node_id("Ref", f"{repo.id}:{name}"),
        "url": f"{url}/{quote(name)}",
        "object": {"type": "commit", "sha": sha, "url": f"{url}/commits/{sha}"},
    }


def commit(site: Site, repo: Repository, record: Commit) -> Json:
    api, page = api_url(site, repo), html_url(site, repo)

    def link(sha: str) -> Json:
        return {"sha": sha, "url": f"{api}/commits/{sha}", "html_url": f"{page}/commit/{sha}"}

    return {
        **link(record.sha),
        "node_id": node_id("Commit", f"{repo.id}:{record.sha}"),
        "comments_url": f"{api}/commits/{record.sha}/comments",
        "commit": {
            "url": f"{api}/git/commits/{record.sha}",
            "author": _signature(record.author),
            "committer": _signature(record.committer),
            "message": record.message,
            "comment_count": 0,
            "tree": {"sha": record.tree, "url": f"{api}/git/trees/{record.tree}"},
            "verification": _verification(site, record),
        },
        "author": _account(site, record.author),
        "committer": _account(site, record.committer),
        "parents": [link(sha) for sha in record.parents],
    }


def pointer(site: Site, repo: Repository, kind: str, sha: str) -> Json:
    return {"sha": sha, "url": f"{api_url(site, repo)}/git/{kind}s/{sha}"}


def git_commit(site: Site, repo: Repository, record: Commit) -> Json:
    def link(sha: str) -> Json:
        page = f"{html_url(site, repo)}/commit/{sha}"
        return pointer(site, repo, "commit", sha) | {"html_url": page}

    return {
        **link(record.sha),
        "node_id": node_id("Commit", f"{repo.id}:{record.sha}"),
        "author": _signature(record.author),
        "committer": _signature(record.committer),
        "message": record.message,
        "tree": pointer(site, repo, "tree", record.tree),
        "parents": [link(sha) for sha in record.parents],
        "verification": _verification(site, record),
    }


def tree(site: Site, repo: Repository, sha: str, entries: list[Entry]) -> Json:
    listing = [
        {
            "path": each.path,
            "mode": each.mode,
            "type": KINDS[each.mode],
            **pointer(site, repo, KINDS[each.mode], each.sha),
            **({"size": each.size} if KINDS[each.mode] == "blob" else {}),
        }
        for each in entries
    ]
    return pointer(site, repo, "tree", sha) | {"tree": listing, "truncated": False}


def changed_file(site: Site, repo: Repository, sha: str, change: Change) -> Json:
    page, path = html_url(site, repo), quote(change.path)
    optional = {"patch": change.patch, "previous_filename": change.previous_path}
    return {
        "sha": change.old_sha if change.status == "removed" else change.new_sha,
        "filename": change.path,
        "status": change.status,
        "additions": change.additions,
        "deletions": change.deletions,
        "changes": change.additions + change.deletions,
        "blob_url": f"{page}/blob/{sha}/{path}",
        "raw_url": f"{page}/raw/{sha}/{path}",
        "contents_url": f"{api_url(site, repo)}/contents/{path}?ref={sha}",
        **{key: value for key, value in optional.items() if value},
    }


def entry(site: Site, repo: Repository, revision: str, record: Entry) -> Json:
    api, page, folder = api_url(site, repo), html_url(site, repo), record.type == "dir"
    place = quote(f"{revision}/{record.path}")
    links = {
        "self": f"{api}/contents/{quote(record.path)}?ref={quote(revision)}",
        "git": f"{api}/git/{'trees' if folder else 'blobs'}/{record.sha}",
        "html": f"{page}/{'tree' if folder else 'blob'}/{place}",
    }
    return {
        "type": record.type,
        "name": posixpath.basename(record.path),
        "path": record.path,
        "sha": record.sha,
        "size": record.size,
        "url": links["self"],
        "git_url": links["git"],
        "html_url": links["html"],
        "download_url": None if folder else f"{page}/raw/{place}",
        "_links": links,
    }


def content(data: bytes | None) -> Json:
    """Base64 in lines of 60, as GitHub wraps it; None stands for a file too large to inline."""
    if data is None:
        return {"encoding": "none", "content": ""}
    text = base64.b64encode(data).decode()
    lines = (f"{text[start : start + 60]}\n" for start in range(0, len(text), 60))
    return {"encoding": "base64", "content": "".join(lines)}


def _verification(site: Site, record: Commit) -> Json:
    valid = {"verified": True, "reason": "valid", "verified_at": moment(record.committer.time)}
    return UNSIGNED | valid if record.sha in site.verified else UNSIGNED


def _signature(who: Identity) -> Json:
    return {"name": who.name, "email": who.email, "date": moment(who.time)}


def _account(site: Site, who: Identity) -> Json | None:
    login = who.email.partition("@users.noreply.")[0].rpartition("+")[2]
    return user(site, login) if login.lower() in site.accounts else None
