"""Reviews and inline comments."""

from collections.abc import Iterable

from aiohttp import web

from playground.github.errors import not_found
from playground.github.records import Review, ReviewComment
from playground.github.rest.exchange import PULL, REPO, REVIEW_COMMENT, Exchange, Route, no_content
from playground.github.rest.inputs import Body
from playground.github.reviews.anchors import Anchor
from playground.github.reviews.reviewing import STATES
from playground.github.shapes import reviews as shapes

REVIEW = PULL + r"/reviews/{review:\d{1,18}}"
SIDES = ("LEFT", "RIGHT")


async def create_review(x: Exchange) -> web.Response:
    remarks = [(_anchor(each), each.required("body", str)) for each in x.body.parts("comments")]
    commit, event = x.body.optional("commit_id", str), x.body.choice("event", list(STATES))
    body = x.body.optional("body", str) or ""
    review = await x.hub.reviews.create(x.caller, x.pull(), commit, event, body, remarks)
    return x.reply(shapes.review(x.site, review))


async def list_reviews(x: Exchange) -> web.Response:
    found = [each for each in x.pull().reviews.values() if each.shown_to(x.caller.login)]
    return x.reply([shapes.review(x.site, review) for review in x.page(found)])


async def get_review(x: Exchange) -> web.Response:
    return x.reply(shapes.review(x.site, _review(x)))


async def update_review(x: Exchange) -> web.Response:
    x.hub.reviews.edit(x.caller, _review(x), x.body.required("body", str))
    return await get_review(x)


async def submit_review(x: Exchange) -> web.Response:
    event = x.body.choice("event", list(STATES)) or x.body.required("event", str)
    x.hub.reviews.submit(x.caller, _review(x), event, x.body.optional("body", str))
    return await get_review(x)


async def delete_review(x: Exchange) -> web.Response:
    review = _review(x)
    x.hub.reviews.discard(x.caller, review)
    return x.reply(shapes.review(x.site, review))


async def list_review_comments(x: Exchange) -> web.Response:
    return x.reply([shapes.comment(x.site, comment) for comment in x.page(_review(x).comments)])


async def list_comments(x: Exchange) -> web.Response:
    return _listing(x, x.pull().comments.values())


async def list_repository_comments(x: Exchange) -> web.Response:
    x.require("pull_requests")
    return _listing(x, x.repo.review_comments.values())


async def create_comment(x: Exchange) -> web.Response:
    pull, body = x.pull(), x.body.required("body", str)
    parent = (
        int(x.params["parent"]) if "parent" in x.params else x.body.optional("in_reply_to", int)
    )
    if parent is None:
        whole_file = x.body.choice("subject_type", ("line", "file")) == "file"
        commit, anchor = x.body.required("commit_id", str), _anchor(x.body, whole_file)
        comment = await x.hub.inline.add(x.caller, pull, commit, anchor, body)
    elif parent in pull.comments and not pull.comments[parent].review.pending:
        comment = await x.hub.inline.reply(x.caller, pull.comments[parent], body)
    else:
        raise not_found()
    return x.reply(shapes.comment(x.site, comment), 201)


async def get_comment(x: Exchange) -> web.Response:
    return x.reply(shapes.comment(x.site, x.review_comment()))


async def update_comment(x: Exchange) -> web.Response:
    x.hub.inline.edit(x.caller, x.review_comment(), x.body.required("body", str))
    return await get_comment(x)


async def delete_comment(x: Exchange) -> web.Response:
    x.hub.reviews.delete_comment(x.caller, x.review_comment())
    return no_content()


def _review(x: Exchange) -> Review:
    review = x.pull().reviews.get(int(x.params["review"]))
    if review is None or not review.shown_to(x.caller.login):
        raise not_found()
    return review


def _listing(x: Exchange, comments: Iterable[ReviewComment]) -> web.Response:
    since, by_update = x.query.since(), x.query.choice("sort", "created", "updated") == "updated"
    found = [each for each in comments if each.updated_at >= since and not each.review.pending]
    found.sort(key=lambda each: (each.updated_at if by_update else 0, each.id))
    # GitHub ignores the direction unless a sort is named.
    if x.query.choice("direction", "asc", "desc") == "desc" and x.query.text("sort"):
        found.reverse()
    return x.reply([shapes.comment(x.site, comment) for comment in x.page(found)])


def _anchor(body: Body, whole_file: bool = False) -> Anchor:
    return Anchor(
        body.required("path", str),
        body.optional("line", int),
        body.choice("side", SIDES) or "RIGHT",
        body.optional("start_line", int),
        body.choice("start_side", SIDES),
        body.optional("position", int),
        whole_file,
    )


ROUTES = (
    Route("POST", f"{PULL}/reviews", create_review),
    Route("GET", f"{PULL}/reviews", list_reviews),
    Route("GET", REVIEW, get_review),
    Route("PUT", REVIEW, update_review),
    Route("DELETE", REVIEW, delete_review),
    Route("POST", f"{REVIEW}/events", submit_review),
    Route("GET", f"{REVIEW}/comments", list_review_comments),
    Route("GET", f"{PULL}/comments", list_comments),
    Route("POST", f"{PULL}/comments", create_comment),
    Route("POST", PULL + r"/comments/{parent:\d{1,18}}/replies", create_comment),
    Route("GET", f"{REPO}/pulls/comments", list_repository_comments),
    Route("GET", REVIEW_COMMENT, get_comment),
    Route("PATCH", REVIEW_COMMENT, update_comment),
    Route("DELETE", REVIEW_COMMENT, delete_comment),
)
