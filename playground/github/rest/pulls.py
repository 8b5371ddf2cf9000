"""Pull requests."""

from aiohttp import web

from playground.github.errors import ApiError, invalid
from playground.github.git import diffs, history, merging
from playground.github.records import Pull, Repository
from playground.github.rest.code import diff_response
from playground.github.rest.exchange import PULL, REPO, Exchange, Route
from playground.github.rest.issues import ORDERS, update_thread
from playground.github.shapes import code as code_shapes
from playground.github.shapes import pulls as shapes

MAX_FILES = 3000
MAX_COMMITS = 250
MAX_DIFF_FILES = 300
MAX_DIFF_LINES = 20_000


async def create_pull(x: Exchange) -> web.Response:
    owner, _, head = x.body.required("head", str).rpartition(":")
    pull = Pull(0, 0, head, x.body.required("base", str), bool(x.body.optional("draft", bool)))
    if owner.lower() not in ("", x.repo.owner.lower()):
        fork = _fork(x, owner)
        pull.fork_id, pull.fork_owner = fork.id, fork.owner
    title, body = x.body.optional("title", str) or "", x.body.optional("body", str)
    await x.hub.pulls.open(x.caller, x.repo, pull, title, body)
    return x.reply(shapes.pull(x.site, pull), 201)


async def list_pulls(x: Exchange) -> web.Response:
    x.require("pull_requests")
    state, base = x.query.choice("state", "open", "closed", "all"), x.query.text("base")
    # GitHub ignores a head that does not name its owner, and so lists every pull request.
    owner, qualified, head = x.query.text("head").partition(":")
    found = [
        pull
        for pull in x.repo.pulls
        if state in ("all", pull.issue.state)
        and base in ("", pull.base)
        and (not qualified or (owner.lower(), head) == (pull.head_owner.lower(), pull.head))
    ]
    sort = x.query.choice("sort", "created", "updated", "popularity", "long-running")
    order = ORDERS[{"popularity": "comments", "long-running": "created"}.get(sort, sort)]
    # Times are whole seconds, so those updated in the same one keep the order of their updates.
    recency = {number: index for index, number in enumerate(x.repo.issues)}
    found.sort(key=lambda pull: (order(pull.issue), recency[pull.issue.number]))
    directions = ("desc", "asc") if sort == "created" else ("asc", "desc")
    if x.query.choice("direction", *directions) == "desc":
        found.reverse()
    return x.reply([shapes.summary(x.site, pull) for pull in x.page(found)])


async def get_pull(x: Exchange) -> web.Response:
    pull = x.pull()
    if not x.accepts("diff"):
        mergeable = await x.hub.pulls.mergeable(pull)
        return x.reply(shapes.pull(x.site, pull, mergeable=mergeable))
    x.require("contents")
    if pull.changed_files > MAX_DIFF_FILES or pull.additions + pull.deletions > MAX_DIFF_LINES:
        error = {"resource": "PullRequest", "field": "diff", "code": "too_large"}
        raise ApiError(406, "Sorry, the diff exceeded the maximum size.", error)
    return diff_response(await diffs.text(x.repo.git, pull.span))


async def update_pull(x: Exchange) -> web.Response:
    pull, base = x.pull(), x.body.optional("base", str)
    if base is not None and base != pull.base:
        x.require("pull_requests", "write")
        if pull.issue.state != "open":
            raise invalid("PullRequest", "base")
        await x.hub.pulls.retarget(x.caller, pull, base)
    await update_thread(x, pull.issue)
    return x.reply(shapes.pull(x.site, pull))


async def list_files(x: Exchange) -> web.Response:
    pull, git = x.pull(), x.repo.git
    span, sha = pull.span, pull.head_sha
    changes = (await diffs.changes(git, span))[:MAX_FILES]
    page = await diffs.with_patches(git, span, x.page(changes))
    return x.reply([code_shapes.changed_file(x.site, x.repo, sha, change) for change in page])


async def list_commits(x: Exchange) -> web.Response:
    pull = x.pull()
    commits = await history.commits(x.repo.git, f"{pull.base_sha}..{pull.head_sha}")
    page = x.page(commits[:MAX_COMMITS])
    return x.reply([code_shapes.commit(x.site, x.repo, commit) for commit in page])


async def merge_pull(x: Exchange) -> web.Response:
    pull = x.pull()
    x.require("contents", "write")
    if x.body.optional("sha", str) not in (None, pull.head_sha):
        raise ApiError(409, "Head branch was modified. Review and try the merge again.")
    method, issue = x.body.choice("merge_method", merging.METHODS) or "merge", pull.issue
    if method == "squash":
        title, details = f"{issue.title} (#{issue.number})", ""
    else:
        title = f"Merge pull request #{issue.number} from {pull.head_owner}/{pull.head}"
        details = issue.title
    title = x.body.optional("commit_title", str) or title
    details = x.body.optional("commit_message", str) or details
    sha = await x.hub.pulls.merge(x.caller, pull, method, f"{title}\n\n{details}")
    return x.reply({"sha": sha, "merged": True, "message": "Pull Request successfully merged"})


def _fork(x: Exchange, owner: str) -> Repository:
    for repo in x.site.repositories.values():
        if (repo.parent_id, repo.owner.lower()) == (x.repo.id, owner.lower()) and x.caller.sees(
            repo
        ):
            return repo
    raise invalid("PullRequest", "head")


ROUTES = (
    Route("POST", f"{REPO}/pulls", create_pull),
    Route("GET", f"{REPO}/pulls", list_pulls),
    Route("GET", PULL, get_pull),
    Route("PATCH", PULL, update_pull),
    Route("GET", f"{PULL}/files", list_files),
    Route("GET", f"{PULL}/commits", list_commits),
    Route("PUT", f"{PULL}/merge", merge_pull),
)
