"""Comments, and reactions to them and to issues."""

from operator import attrgetter

from aiohttp import web

from playground.github.errors import invalid
from playground.github.records import Issue, Post
from playground.github.rest.exchange import (
    COMMENT,
    ISSUE,
    REPO,
    REVIEW_COMMENT,
    Exchange,
    Route,
    no_content,
)
from playground.github.shapes import threads as shapes


async def create_comment(x: Exchange) -> web.Response:
    comment = x.hub.comments.add(x.caller, x.issue(), x.body.required("body", str))
    return x.reply(shapes.comment(x.site, comment), 201)


async def list_comments(x: Exchange) -> web.Response:
    since = x.query.since()
    found = [comment for comment in x.issue().comments.values() if comment.updated_at >= since]
    return x.reply([shapes.comment(x.site, comment) for comment in x.page(found)])


async def list_repository_comments(x: Exchange) -> web.Response:
    x.require_threads()
    found = x.updated_since(x.repo.comments)
    if x.query.choice("sort", "created", "updated") == "created":
        found.sort(key=attrgetter("id"))
    # GitHub ignores the direction unless a sort is named.
    if x.query.choice("direction", "asc", "desc") == "desc" and x.query.text("sort"):
        found.reverse()
    return x.reply([shapes.comment(x.site, comment) for comment in x.page(found)])


async def get_comment(x: Exchange) -> web.Response:
    return x.reply(shapes.comment(x.site, x.comment()))


async def update_comment(x: Exchange) -> web.Response:
    comment = x.comment()
    x.hub.comments.edit(x.caller, comment, x.body.required("body", str))
    return x.reply(shapes.comment(x.site, comment))


async def delete_comment(x: Exchange) -> web.Response:
    x.hub.comments.delete(x.caller, x.comment())
    return no_content()


async def create_reaction(x: Exchange) -> web.Response:
    issue, post = _subject(x)
    content = x.body.required("content", str)
    if content not in shapes.REACTIONS:
        raise invalid("Reaction", "content")
    reaction, new = x.hub.comments.react(x.caller, issue, post, content)
    return x.reply(shapes.reaction(x.site, reaction), 201 if new else 200)


async def list_reactions(x: Exchange) -> web.Response:
    _, post = _subject(x)
    content = x.query.choice("content", "", *shapes.REACTIONS)
    found = [reaction for reaction in post.reactions if content in ("", reaction.content)]
    return x.reply([shapes.reaction(x.site, reaction) for reaction in x.page(found)])


def _subject(x: Exchange) -> tuple[Issue, Post]:
    if "review_comment" in x.params:
        inline = x.review_comment()
        return inline.pull.issue, inline
    if "comment" in x.params:
        comment = x.comment()
        return comment.issue, comment
    issue = x.issue()
    return issue, issue


ROUTES = (
    Route("POST", f"{ISSUE}/comments", create_comment),
    Route("GET", f"{ISSUE}/comments", list_comments),
    Route("GET", f"{REPO}/issues/comments", list_repository_comments),
    Route("GET", COMMENT, get_comment),
    Route("PATCH", COMMENT, update_comment),
    Route("DELETE", COMMENT, delete_comment),
    Route("POST", f"{ISSUE}/reactions", create_reaction),
    Route("GET", f"{ISSUE}/reactions", list_reactions),
    Route("POST", f"{COMMENT}/reactions", create_reaction),
    Route("GET", f"{COMMENT}/reactions", list_reactions),
    Route("POST", f"{REVIEW_COMMENT}/reactions", create_reaction),
    Route("GET", f"{REVIEW_COMMENT}/reactions", list_reactions),
)
