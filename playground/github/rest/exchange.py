"""One authenticated request, as a route's handler sees it."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import TypeVar

from aiohttp import web
from yarl import URL

from playground.github.access import Caller
from playground.github.errors import json_response, not_found
from playground.github.hub import Hub
from playground.github.records import Comment, Issue, Json, Post, Pull, Repository, ReviewComment
from playground.github.rest.inputs import Body, Query

T = TypeVar("T")
P = TypeVar("P", bound=Post)

# Stands for both /repos/{owner}/{name} and /repositories/{id} at the start of a route.
REPO = "{repo}"
ISSUE = REPO + r"/issues/{number:\d{1,18}}"
PULL = REPO + r"/pulls/{number:\d{1,18}}"
REVIEW_COMMENT = REPO + r"/pulls/comments/{review_comment:\d{1,18}}"
COMMENT = REPO + r"/issues/comments/{comment:\d{1,18}}"


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    handler: Callable[["Exchange"], Awaitable[web.Response]]
    jwt: bool = False


class Exchange:
    def __init__(
        self, hub: Hub, request: web.Request, caller: Caller, repo: Repository | None, body: Body
    ) -> None:
        self.hub = hub
        self.site = hub.site
        self.request = request
        self.caller = caller
        self.body = body
        self.query = Query(request.query)
        self.params = request.match_info
        self._repo = repo
        self._links: dict[str, str] = {}

    @property
    def repo(self) -> Repository:
        if self._repo is None:
            raise not_found()
        return self._repo

    def require(self, permission: str, level: str = "read") -> None:
        self.caller.require(self.repo, permission, level)

    def require_threads(self) -> None:
        """Either permission opens the lists in which issues and pull requests are mixed."""
        if not self.caller.may(self.repo, "pull_requests", "read"):
            self.require("issues")

    def issue(self) -> Issue:
        issue = self.repo.issues.get(int(self.params["number"]))
        if issue is None:
            raise not_found()
        self.require(issue.permission)
        return issue

    def comment(self) -> Comment:
        comment = self.repo.comments.get(int(self.params["comment"]))
        if comment is None:
            raise not_found()
        self.require(comment.issue.permission)
        return comment

    def pull(self) -> Pull:
        pull = self.issue().pull
        if pull is None:
            raise not_found()
        return pull

    def review_comment(self) -> ReviewComment:
        self.require("pull_requests")
        comment = self.repo.review_comments.get(int(self.params["review_comment"]))
        if comment is None or not comment.review.shown_to(self.caller.login):
            raise not_found()
        return comment

    def accepts(self, media: str) -> bool:
        accept = self.request.headers.get("Accept", "").replace(".v3", "")
        return f"application/vnd.github.{media}" in accept

    def updated_since(self, by_update: dict[int, P]) -> list[P]:
        """The posts that the `since` parameter selects, least recently updated first."""
        since = self.query.since()
        newest_first = reversed(by_update.values())
        return list(takewhile(lambda post: post.updated_at >= since, newest_first))[::-1]

    def page_size(self, default: int = 30) -> int:
        return min(self.query.count("per_page", default), max(default, 100))

    def page(self, items: Sequence[T], default_size: int = 30) -> Sequence[T]:
        """The requested page of `items`; the reply will link to the others."""
        size, number = self.page_size(default_size), self.query.count("page", 1)
        last = max(1, -(-len(items) // size))
        if number > 1:
            self.link("prev", page=number - 1)
        if number < last:
            self.link("next", page=number + 1)
            self.link("last", page=last)
        if number > 1:
            self.link("first", page=1)
        return items[(number - 1) * size : number * size]

    def link(self, relation: str, **query: str | int) -> None:
        self._links[relation] = str(self.canonical_url().update_query(query))

    def canonical_url(self) -> URL:
        """This request's address, with the repository named by id as in GitHub's own links."""
        url = self.request.rel_url
        path = url.raw_path.split("/")[3:]
        if self._repo and path[0] == "repos":
            path[:3] = ["repositories", str(self._repo.id)]
        return URL(f"{self.site.api}/{'/'.join(path)}", encoded=True).with_query(url.query)

    def reply(self, body: Json | list[Json], status: int = 200) -> web.Response:
        if self.accepts("full") or self.accepts("html"):
            for each in body if isinstance(body, list) else [body]:
                if "body" in each:
                    each["body_html"] = self.hub.attachments.html(self.repo, each["body"])
        response = json_response(body, status)
        if self._links:
            links = (f'<{url}>; rel="{relation}"' for relation, url in self._links.items())
            response.headers["Link"] = ", ".join(links)
        if status == 201 and isinstance(body, dict) and "url" in body:
            response.headers["Location"] = body["url"]
        return response


def no_content() -> web.Response:
    return web.Response(status=204)
