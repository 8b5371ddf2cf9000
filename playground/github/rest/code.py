"""Branches, refs, commits and file contents."""

import posixpath

from aiohttp import web

from playground.github.errors import ApiError, not_found
from playground.github.git import diffs, history
from playground.github.rest.exchange import REPO, Exchange, Route, no_content
from playground.github.shapes import code as shapes

MAX_INLINE_BYTES = 1024 * 1024
MAX_LISTED = 1000
FILES_PER_COMMIT_PAGE = 300


async def list_branches(x: Exchange) -> web.Response:
    x.require("contents")
    branches = [] if x.query.text("protected") == "true" else (await x.repo.git.branches()).items()
    page = x.page(list(branches))
    return x.reply([shapes.short_branch(x.site, x.repo, name, sha) for name, sha in page])


async def get_branch(x: Exchange) -> web.Response:
    x.require("contents")
    name = x.params["branch"]
    sha = (await x.repo.git.branches()).get(name)
    if sha is None:
        raise ApiError(404, "Branch not found")
    return x.reply(shapes.branch(x.site, x.repo, name, await history.commit(x.repo.git, sha)))


async def get_ref(x: Exchange) -> web.Response:
    x.require("contents")
    branches, name = await _branches(x), x.params["ref"]
    if name.startswith("heads/"):
        sha = branches.get(name.removeprefix("heads/"))
    else:
        sha = await history.resolve(x.repo.git, f"refs/{name}")
    if sha is None:
        raise not_found()
    return x.reply(shapes.ref(x.site, x.repo, f"refs/{name}", sha))


async def delete_ref(x: Exchange) -> web.Response:
    x.require("contents", "write")
    kind, _, name = x.params["ref"].partition("/")
    if name not in await _branches(x) or kind != "heads":
        raise ApiError(422, "Reference does not exist")
    if name == x.repo.default_branch:
        raise ApiError(422, "Cannot delete the default branch")
    await x.repo.git.run("update-ref", "-d", f"refs/heads/{name}")
    await x.hub.pulls.branches_moved(x.caller, x.repo)
    return no_content()


async def get_commit(x: Exchange) -> web.Response:
    x.require("contents")
    await _branches(x)
    git = x.repo.git
    sha = await history.resolve(git, x.params["ref"])
    if sha is None:
        raise ApiError(422, f"No commit found for SHA: {x.params['ref']}")
    if x.accepts("sha"):
        return web.Response(text=sha, content_type="application/vnd.github.sha")
    commit = await history.commit(git, sha)
    span = diffs.span_of(commit)
    if x.accepts("diff"):
        return diff_response(await diffs.text(git, span))
    changes = await diffs.changes(git, span)
    page = await diffs.with_patches(git, span, x.page(changes, FILES_PER_COMMIT_PAGE))
    additions = sum(change.additions for change in changes)
    deletions = sum(change.deletions for change in changes)
    details = {
        "stats": {"additions": additions, "deletions": deletions, "total": additions + deletions},
        "files": [shapes.changed_file(x.site, x.repo, sha, change) for change in page],
    }
    return x.reply(shapes.commit(x.site, x.repo, commit) | details)


async def get_contents(x: Exchange) -> web.Response:
    x.require("contents")
    git, path = x.repo.git, x.params.get("path", "").strip("/")
    revision = x.query.text("ref") or x.repo.default_branch
    if not await git.branches():
        raise ApiError(404, "This repository is empty.")
    sha = await history.resolve(git, revision)
    if sha is None:
        raise ApiError(404, f"No commit found for the ref {revision}")
    entry = await _entry(x, sha, path)
    if path and entry is None:
        raise not_found()
    if entry is None or entry.type == "dir":
        listing = (await history.entries(git, sha, path and f"{path}/"))[:MAX_LISTED]
        return x.reply([shapes.entry(x.site, x.repo, revision, each) for each in listing])
    return await _file(x, sha, revision, entry)


async def _file(x: Exchange, sha: str, revision: str, entry: history.Entry) -> web.Response:
    git, shape = x.repo.git, shapes.entry(x.site, x.repo, revision, entry)
    if entry.type == "submodule":
        return x.reply(shape | {"submodule_git_url": shape["git_url"]})
    if entry.type == "symlink":
        # GitHub follows a link to an ordinary file in the repository, and describes any other.
        target = (await history.blob(git, entry.sha)).decode(errors="replace")
        path = posixpath.normpath(posixpath.join(posixpath.dirname(entry.path), target))
        linked = await _entry(x, sha, path)
        if linked is None or linked.type != "file":
            return x.reply(shape | {"target": target})
        return await _file(x, sha, revision, linked)
    if x.accepts("raw"):
        data = await history.blob(git, entry.sha)
        return web.Response(body=data, content_type="application/vnd.github.raw")
    inline = await history.blob(git, entry.sha) if entry.size <= MAX_INLINE_BYTES else None
    return x.reply(shape | shapes.content(inline))


async def _entry(x: Exchange, sha: str, path: str) -> history.Entry | None:
    if "\0" in path or {"", ".", ".."} & set(path.split("/")):
        return None
    return next(iter(await history.entries(x.repo.git, sha, path)), None)


async def _branches(x: Exchange) -> dict[str, str]:
    branches = await x.repo.git.branches()
    if not branches:
        raise ApiError(409, "Git Repository is empty.")
    return branches


def diff_response(diff: bytes) -> web.Response:
    return web.Response(body=diff, content_type="application/vnd.github.diff", charset="utf-8")


ROUTES = (
    Route("GET", REPO + "/branches", list_branches),
    Route("GET", REPO + "/branches/{branch:.+}", get_branch),
    Route("GET", REPO + "/git/ref/{ref:.+}", get_ref),
    Route("DELETE", REPO + "/git/refs/{ref:.+}", delete_ref),
    Route("GET", REPO + "/commits/{ref:.+}", get_commit),
    Route("GET", REPO + "/contents", get_contents),
    Route("GET", REPO + "/contents/{path:.*}", get_contents),
)
