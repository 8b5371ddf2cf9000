"""Creating and moving refs, under the same rules as a push."""

from aiohttp import web

from playground.github.errors import ApiError
from playground.github.git import history, objects
from playground.github.git.process import GitError
from playground.github.records import Json
from playground.github.rest.exchange import REPO, Exchange, Route
from playground.github.shapes import code as shapes


async def create_ref(x: Exchange) -> web.Response:
    return x.reply(await _move(x, x.body.required("ref", str), create=True), 201)


async def update_ref(x: Exchange) -> web.Response:
    return x.reply(await _move(x, f"refs/{x.params['ref']}", create=False))


async def list_rules(x: Exchange) -> web.Response:
    rule = {
        "type": "required_signatures",
        "ruleset_source_type": "Repository",
        "ruleset_source": x.repo.full_name,
        "ruleset_id": x.repo.id,
    }
    return x.reply([rule] if x.caller.rules(x.repo).needs_signatures(x.params["branch"]) else [])


async def _move(x: Exchange, ref: str, *, create: bool) -> Json:
    x.require("contents", "write")
    git, sha = x.repo.git, x.body.required("sha", str)
    if not (
        ref.startswith(("refs/heads/", "refs/tags/")) and history.PLAIN_REVISION.fullmatch(ref)
    ):
        raise ApiError(422, f"{ref} is not a valid ref name.")
    if await objects.kinds(git, sha) != ["commit"]:
        raise ApiError(422, "Object does not exist")
    async with git.lock:
        old = await history.resolve(git, ref)
        if create == bool(old):
            raise ApiError(422, f"Reference {'already exists' if old else 'does not exist'}")
        forced = x.body.optional("force", bool)
        if old and not forced and await git.recall("rev-list", "-1", f"{sha}..{old}"):
            raise ApiError(422, "Update is not a fast forward")
        await x.caller.rules(x.repo).check(git, ref, old, sha)
        try:
            await git.set_ref(ref, sha, expected=old or "0" * 40)
        except GitError:
            raise ApiError(422, "Reference update failed") from None
    await x.hub.pulls.branches_moved(x.caller, x.repo)
    return shapes.ref(x.site, x.repo, ref, sha)


ROUTES = (
    Route("POST", f"{REPO}/git/refs", create_ref),
    Route("PATCH", REPO + "/git/refs/{ref:.+}", update_ref),
    Route("GET", REPO + "/rules/branches/{branch:.+}", list_rules),
)
