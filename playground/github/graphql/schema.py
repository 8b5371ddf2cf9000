"""The types and fields that are served. A review thread is held as its first comment."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from playground.github.access import Caller
from playground.github.errors import ApiError
from playground.github.graphql.execution import Field, Schema
from playground.github.hub import Hub
from playground.github.records import Json, Pull, Repository, ReviewComment
from playground.github.shapes.values import node_id

PAGING = {"first": "Int", "after": "String"}
MAX_PAGE = 100
THREAD = "PullRequestReviewThread"
COMMENT = "PullRequestReviewComment"
INPUTS = {
    "ResolveReviewThreadInput": {"threadId": "ID!"},
    "UnresolveReviewThreadInput": {"threadId": "ID!"},
    "MarkPullRequestReadyForReviewInput": {"pullRequestId": "ID!"},
}


@dataclass(frozen=True)
class Page:
    nodes: list[ReviewComment]
    total: int
    more: bool

    @property
    def cursor(self) -> str | None:
        return _cursor(self.nodes[-1]) if self.nodes else None


class Roots:
    """The fields that look something up or change it, and so depend on who asks."""

    def __init__(self, hub: Hub, caller: Caller) -> None:
        self._hub = hub
        self._caller = caller

    def repository(self, _: None, owner: str, name: str) -> Repository:
        repo = self._hub.site.repository(f"{owner}/{name}")
        if repo is None or not self._caller.sees(repo):
            raise _missing(f"a Repository with the name '{owner}/{name}'")
        return repo

    def pull(self, repo: Repository, number: int) -> Pull:
        self._caller.require(repo, "pull_requests", "read")
        issue = repo.issues.get(number)
        if issue is None or issue.pull is None:
            raise _missing(f"a PullRequest with the number of {number}")
        return issue.pull

    def resolve(self, resolved: bool, _: None, given: Json) -> ReviewComment:
        for pull in self._pulls():
            for first in pull.threads():
                if node_id(THREAD, first.id) == given["threadId"]:
                    self._hub.inline.resolve(self._caller, first, resolved)
                    return first
        raise _missing(f"a node with the global id of '{given['threadId']}'")

    def mark_ready(self, _: None, given: Json) -> Pull:
        for pull in self._pulls():
            if node_id("PullRequest", pull.id) == given["pullRequestId"]:
                self._hub.pulls.mark_ready(self._caller, pull)
                return pull
        raise _missing(f"a node with the global id of '{given['pullRequestId']}'")

    def _pulls(self) -> list[Pull]:
        repos = filter(self._caller.sees, self._hub.site.repositories.values())
        return [pull for repo in repos for pull in repo.pulls]


def schema(hub: Hub, caller: Caller) -> Schema:
    roots = Roots(hub, caller)
    objects = {
        "Query": {
            "repository": Field(
                roots.repository, "Repository", {"owner": "String!", "name": "String!"}
            )
        },
        "Mutation": {
            **_mutation("ResolveReviewThread", partial(roots.resolve, True)),
            **_mutation("UnresolveReviewThread", partial(roots.resolve, False)),
            **_mutation("MarkPullRequestReadyForReview", roots.mark_ready),
        },
        "Repository": {"pullRequest": Field(roots.pull, "PullRequest", {"number": "Int!"})},
    }
    return Schema(objects | OBJECTS, INPUTS)


def _mutation(name: str, resolve: Any) -> dict[str, Field]:
    field = Field(resolve, f"{name}Payload", {"input": f"{name}Input!"})
    return {name[0].lower() + name[1:]: field}


def _missing(what: str) -> ApiError:
    return ApiError(404, f"Could not resolve to {what}.")


def _cursor(comment: ReviewComment) -> str:
    return base64.b64encode(f"cursor:{comment.id}".encode()).decode()


def _page(items: Sequence[ReviewComment], first: int | None, after: str | None) -> Page:
    if first is None or not 0 <= first <= MAX_PAGE:
        raise ApiError(422, f"You must provide a `first` value of at most {MAX_PAGE} to paginate.")
    cursors = [None, *map(_cursor, items)]
    if after not in cursors:
        raise ApiError(422, f"`{after}` does not appear to be a valid cursor.")
    start = cursors.index(after)
    return Page(list(items[start : start + first]), len(items), start + first < len(items))


def _connection(kind: str) -> dict[str, Field]:
    nodes = Field(attrgetter("nodes"), kind)
    return {"nodes": nodes, "pageInfo": _itself("PageInfo"), **_plain(totalCount="total")}


def _itself(kind: str) -> Field:
    return Field(lambda parent: parent, kind)


def _plain(**attributes: str) -> dict[str, Field]:
    return {name: Field(attrgetter(attribute)) for name, attribute in attributes.items()}


def _id(kind: str) -> Field:
    return Field(lambda record: node_id(kind, record.id))


OBJECTS: dict[str, dict[str, Field]] = {
    "PullRequest": {
        "id": _id("PullRequest"),
        **_plain(number="issue.number", isDraft="draft", headRefOid="head_sha"),
        "reviewThreads": Field(
            lambda pull, *paging: _page(pull.threads(), *paging), f"{THREAD}Connection", PAGING
        ),
    },
    THREAD: {
        "id": _id(THREAD),
        **_plain(path="original.path", line="line", startLine="start_line"),
        **_plain(originalLine="original.line", diffSide="original.side"),
        "isResolved": Field(lambda first: first.resolved_by is not None),
        "isOutdated": Field(lambda first: first.line is None),
        "resolvedBy": Field(attrgetter("resolved_by"), "Actor"),
        "comments": Field(
            lambda first, *paging: _page([first, *first.replies], *paging),
            f"{COMMENT}Connection",
            PAGING,
        ),
    },
    COMMENT: {
        "id": _id(COMMENT),
        **_plain(databaseId="id", body="body", path="original.path", diffHunk="original.hunk"),
        "fullDatabaseId": Field(lambda comment: str(comment.id)),
        "author": Field(attrgetter("user"), "Actor"),
    },
    "Actor": {
        "login": Field(lambda login: login.removesuffix("[bot]")),
        "__typename": Field(lambda login: "Bot" if login.endswith("[bot]") else "User"),
    },
    "PageInfo": _plain(hasNextPage="more", endCursor="cursor"),
    f"{THREAD}Connection": _connection(THREAD),
    f"{COMMENT}Connection": _connection(COMMENT),
    "ResolveReviewThreadPayload": {"thread": _itself(THREAD)},
    "UnresolveReviewThreadPayload": {"thread": _itself(THREAD)},
    "MarkPullRequestReadyForReviewPayload": {"pullRequest": _itself("PullRequest")},
}
