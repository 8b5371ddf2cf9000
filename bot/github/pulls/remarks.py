"""A pull request's review threads. Only GraphQL knows which are resolved, and can resolve one."""

import re
from collections import defaultdict
from dataclasses import dataclass

from bot.github import objects
from bot.github.api import Api
from core.threads import Thread

MAX_COMMENTS = 3000

_THREADS = """
query($owner: String!, $name: String!, $number: Int!, $after: String) {
  repository(owner: $owner, name: $name) { pullRequest(number: $number) {
    reviewThreads(first: 100, after: $after) {
      pageInfo { hasNextPage endCursor }
      nodes { id isResolved resolvedBy { login }
              comments(first: 1) { nodes { databaseId body author { login __typename } } } }
} } } }"""
_FINDING = re.compile(r"<!-- shipmate:finding:(\w+) -->\s*\Z")


@dataclass(frozen=True)
class State:
    node: str
    resolved: bool
    resolved_by: str | None
    finding: str | None
    """Set if the thread is one of our findings."""


async def comments_by_thread(api: Api, pull: Thread) -> dict[int, list[objects.ReviewComment]]:
    threads, count = defaultdict(list), 0
    url = f"/repos/{pull.repository.name}/pulls/{pull.number}/comments?per_page=100"
    async for each in api.getiter(url):
        comment = objects.ReviewComment.model_validate(each)
        threads[comment.thread_id].append(comment)
        if (count := count + 1) == MAX_COMMENTS:
            break
    return threads


async def states(api: Api, pull: Thread, slug: str) -> dict[int, State]:
    """By the id of each thread's first comment. `slug` is the App's."""
    owner, _, name = pull.repository.name.partition("/")
    found, after = {}, None
    for _page in range(MAX_COMMENTS // 100):
        data = await api.query(_THREADS, owner=owner, name=name, number=pull.number, after=after)
        page = data["repository"]["pullRequest"]["reviewThreads"]
        for thread in page["nodes"]:
            for first in thread["comments"]["nodes"]:
                ours = first["author"] == {"login": slug, "__typename": "Bot"}
                marked = _FINDING.search(first["body"]) if ours else None
                by = (thread["resolvedBy"] or {}).get("login")
                state = State(thread["id"], thread["isResolved"], by, marked[1] if marked else None)
                found[first["databaseId"]] = state
        if not page["pageInfo"]["hasNextPage"]:
            break
        after = page["pageInfo"]["endCursor"]
    return found


async def resolve(api: Api, nodes: list[str]) -> None:
    names = [f"t{index}" for index in range(len(nodes))]
    declared = ", ".join(f"${name}: ID!" for name in names)
    calls = " ".join(
        f"{name}: resolveReviewThread(input: {{threadId: ${name}}}) {{ thread {{ id }} }}"
        for name in names
    )
    await api.query(f"mutation({declared}) {{ {calls} }}", **dict(zip(names, nodes, strict=True)))
