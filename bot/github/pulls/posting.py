"""Posting a review, and resolving the threads that it found fixed."""

import structlog

from bot.github import objects
from bot.github.api import Api, Rejected
from bot.github.app import RESOLVE, GitHubApp
from bot.github.pulls import remarks
from bot.github.wording import ending_in, hidden
from bot.wording import reviews
from core.failures import Refused
from core.ports import PostedReview
from core.reviews import Finding
from core.tasks import TaskView

log = structlog.get_logger()

_NOT_INLINE = hidden("not-inline")


async def post_review(app: GitHubApp, view: TaskView, *, again: bool) -> PostedReview:
    review, order = view.run.work.reviewed, view.task.order
    if review.fixed:
        await _resolve_fixed(app, view)
    if order.automatic and review.since and not review.findings:
        return PostedReview(order.on_pull.url)  # The summary says so, and notifies nobody.

    api = app.api(view.run.agreed.repository)
    url = f"/repos/{view.run.agreed.repository.name}/pulls/{order.on_pull.number}/reviews"
    marker = hidden(f"review:{view.task.id}")
    if again and (found := await _find(api, url, (await app.identity()).login, marker)):
        return PostedReview(found.html_url, inline=_NOT_INLINE not in (found.body or ""))
    inline = [finding for finding in review.findings if finding.anchored]
    whole = {
        "event": "COMMENT",
        "commit_id": order.on_pull.head,
        "body": ending_in(reviews.body(view, inline), marker),
        "comments": [_comment(finding) for finding in inline],
    }
    try:
        return PostedReview((await api.post(url, data=whole))["html_url"])
    except Rejected as error:
        if error.status != 422:
            raise
    # GitHub's diff can differ from ours, or the commit is gone, and it does not say which anchor.
    body = ending_in(reviews.body(view, []), f"{_NOT_INLINE}\n{marker}")
    posted = await api.post(url, data={"event": "COMMENT", "body": body})
    return PostedReview(posted["html_url"], inline=False)


def _comment(finding: Finding) -> dict[str, object]:
    body = ending_in(reviews.inline(finding), hidden(f"finding:{finding.id}"))
    start = {"start_line": finding.first, "start_side": finding.side}
    place = {"path": finding.path, "line": finding.last, "side": finding.side}
    return {**place, **(start if finding.first < finding.last else {}), "body": body}


async def _find(api: Api, url: str, login: str, marker: str) -> objects.Review | None:
    async for each in api.getiter(f"{url}?per_page=100"):
        review = objects.Review.model_validate(each)
        if review.user and review.user.login == login and (review.body or "").endswith(marker):
            return review
    return None


async def _resolve_fixed(app: GitHubApp, view: TaskView) -> None:
    fixed, api = view.run.work.reviewed.fixed, app.api(view.run.agreed.repository, RESOLVE)
    try:
        states = await remarks.states(api, view.task.order.pull_thread, (await app.identity()).slug)
        if nodes := [s.node for s in states.values() if s.finding in fixed and not s.resolved]:
            await remarks.resolve(api, nodes)
    except Refused as refusal:  # The summary still says what was fixed.
        log.warning("review threads could not be resolved", reason=refusal.failure.output)
