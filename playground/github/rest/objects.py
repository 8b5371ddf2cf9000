"""The git data API's blobs, trees and commits."""

import base64
from dataclasses import replace

from aiohttp import web

from playground.github.errors import ApiError, invalid, not_found
from playground.github.git import history, objects
from playground.github.git.process import GitError
from playground.github.rest.exchange import REPO, Exchange, Route
from playground.github.rest.inputs import Body
from playground.github.shapes import code as shapes

SIGNATURE = "-----BEGIN PGP SIGNATURE-----\n\nplayground\n-----END PGP SIGNATURE-----"


async def create_blob(x: Exchange) -> web.Response:
    x.require("contents", "write")
    data = x.body.required("content", str).encode()
    if x.body.choice("encoding", ("utf-8", "base64")) == "base64":
        try:
            data = base64.b64decode(b"".join(data.split()), validate=True)
        except ValueError:
            raise invalid("Blob", "content") from None
    sha = await objects.write(x.repo.git, "blob", data)
    return x.reply(shapes.pointer(x.site, x.repo, "blob", sha), 201)


async def create_tree(x: Exchange) -> web.Response:
    x.require("contents", "write")
    git, base = x.repo.git, x.body.optional("base_tree", str)
    edits = [await _edit(x, each) for each in x.body.parts("tree")]
    if not edits:
        raise ApiError(422, "Invalid tree info")
    if base is not None and await objects.kinds(git, base) not in (["tree"], ["commit"]):
        raise ApiError(422, "base_tree is not a valid tree oid")
    found = await objects.kinds(git, *(edit.sha or "" for edit in edits))
    for edit, kind in zip(edits, found, strict=True):
        wanted = objects.KINDS[edit.mode]
        # A submodule's commit is in another repository.
        elsewhere = wanted == "commit" and history.OBJECT_ID.fullmatch(edit.sha or "")
        if edit.sha is not None and kind != wanted and not elsewhere:
            raise ApiError(422, f"tree.sha {edit.sha} is not a valid {wanted}")
    try:
        sha = await objects.write_tree(git, base, edits)
    except GitError as error:
        raise ApiError(422, str(error)) from None
    return x.reply(shapes.tree(x.site, x.repo, sha, await history.entries(git, sha, "")), 201)


async def create_commit(x: Exchange) -> web.Response:
    x.require("contents", "write")
    git, body = x.repo.git, x.body
    tree, parents = body.required("tree", str), body.items("parents", str)
    tree_kind, *parent_kinds = await objects.kinds(git, tree, *parents)
    if tree_kind != "tree":
        raise ApiError(422, "Tree SHA does not exist")
    if set(parent_kinds) - {"commit"}:
        raise ApiError(422, "Parent SHA does not exist or is not a commit object")
    author = _identity(x, "author") or history.identity(x.caller.login, x.site.timestamp())
    committer, signature = _identity(x, "committer") or author, body.optional("signature", str)
    customised = any(key in body for key in ("author", "committer", "signature"))
    signed = x.caller.token and x.site.app.signs_commits and not customised
    if signed:
        committer, signature = replace(author, name="GitHub", email="noreply@localhost"), SIGNATURE
    commit = history.Commit("", tree, parents, author, committer, body.required("message", str))
    try:
        sha = await objects.write_commit(git, commit, signature)
    except GitError as error:
        raise ApiError(422, str(error)) from None
    if signed:
        x.site.verified.add(sha)
    return x.reply(shapes.git_commit(x.site, x.repo, await history.commit(git, sha)), 201)


async def get_commit(x: Exchange) -> web.Response:
    x.require("contents")
    git, sha = x.repo.git, x.params["sha"]
    if await objects.kinds(git, sha) != ["commit"]:
        raise not_found()
    return x.reply(shapes.git_commit(x.site, x.repo, await history.commit(git, sha)))


async def _edit(x: Exchange, entry: Body) -> objects.Edit:
    path, mode = entry.required("path", str), entry.optional("mode", str) or ""
    if mode not in objects.KINDS:
        raise ApiError(422, "Must supply a valid tree.mode")
    if entry.optional("type", str) not in (None, objects.KINDS[mode]):
        raise ApiError(422, "Must supply a valid tree.type")
    if ("sha" in entry) == ("content" in entry):
        raise ApiError(422, "Must supply either tree.sha or tree.content, and not both")
    if "sha" in entry:
        return objects.Edit(path, mode, entry.optional("sha", str))
    data = entry.required("content", str).encode()
    return objects.Edit(path, mode, await objects.write(x.repo.git, "blob", data))


def _identity(x: Exchange, role: str) -> history.Identity | None:
    if role not in x.body:
        return None
    who = x.body.part(role)
    time = who.time("date") or x.site.timestamp()
    return history.Identity(who.required("name", str), who.required("email", str), time)


ROUTES = (
    Route("POST", f"{REPO}/git/blobs", create_blob),
    Route("POST", f"{REPO}/git/trees", create_tree),
    Route("POST", f"{REPO}/git/commits", create_commit),
    Route("GET", REPO + "/git/commits/{sha}", get_commit),
)
