"""Openings and pushes, which no list names: they show in how a pull request has changed."""

from hashlib import sha256

from pydantic import AwareDatetime

from bot.github import objects
from bot.github.intake.checks import Checks, read_checks
from bot.github.intake.cursors import Cursor, Item, read_new
from bot.github.intake.news import Look, News
from bot.github.intake.reviews import review_news, submitted_reviews
from bot.handlers import Trigger
from core.orders import BRANCH_PREFIX
from core.values import Value

OPENED = Trigger("pull_request", "opened")
READY = Trigger("pull_request", "ready_for_review")
PUSHED = Trigger("pull_request", "synchronize")

MOST_PULLS = 500
_LIST = "pulls?sort=updated&direction=desc&per_page=100&state="
_SETTLES = 10
"""Times are whole seconds, so a review just after another change may leave the list as it was."""


class Pull(objects.PullRequest, Item):
    created_at: AwareDatetime

    @property
    def at(self) -> float:
        return self.updated_at.timestamp()

    @property
    def mark(self) -> int:
        version = f"{self.id} {self.at} {self.state} {self.draft} {self.head.sha}"
        return int.from_bytes(sha256(version.encode()).digest()[:6])

    def is_settled(self, now: float) -> bool:
        return self.at + _SETTLES <= now


class Known(Value):
    """An open pull request, as last seen."""

    head: str
    draft: bool
    checks: Checks | None = None
    """Only on our own."""


class Pulls(Value):
    since: float = 0
    """When this record begins."""
    cursor: Cursor = Cursor()
    open: dict[int, Known] | None = None
    """By number, the last updated last. None until the first look."""
    reviews: dict[int, float] = {}  # noqa: RUF012
    """Those dealt with from the cursor's floor on, and when each was submitted."""


async def read_pulls(look: Look, before: Pulls) -> tuple[list[News], Pulls]:
    if before.since < look.since:  # What changed while we were not watching is no news.
        before = Pulls(since=look.since)
    since, reviews = before.since, dict(before.reviews)
    known = await _already_open(look, since) if before.open is None else dict(before.open)
    new = await read_new(look.reader, f"{look.base}/{_LIST}all", Pull, before.cursor, since)

    news: list[News] = []
    for pull in reversed(new.items):
        was = known.pop(pull.number, None)
        if pull.state == "open":
            news += _changes(pull, was, new.floor)
            known[pull.number] = _remember(pull, was)
        for review, at in await submitted_reviews(look, pull.number):
            if at >= new.floor and review.id not in reviews:
                news += await review_news(look, pull, review, at)
                reviews[review.id] = at

    known = _trimmed(known)
    for number, each in known.items():
        if each.checks is not None and "checks" in look.permissions:
            finished, checks = await read_checks(look, each.head, each.checks, since)
            news += finished
            known[number] = each.but(checks=checks)
    reviews = {review: at for review, at in reviews.items() if at >= new.cursor.floor}
    return news, Pulls(since=since, cursor=new.cursor, open=known, reviews=reviews)


async def _already_open(look: Look, since: float) -> dict[int, Known]:
    older: list[Pull] = []
    async for page in look.reader.pages(f"{look.base}/{_LIST}open", MOST_PULLS // 100):
        older += (p for p in page.items(Pull) if p.created_at.timestamp() < page.theirs(since))
    return {pull.number: _remember(pull, None) for pull in reversed(older)}


def _changes(pull: Pull, was: Known | None, floor: float) -> list[News]:
    """A fork's opening vouches for its commit, so it is told only if that cannot be a later one."""
    parts, fork = {"pull_request": pull.model_dump()}, pull.frozen().fork
    by_author = {**parts, "sender": parts["pull_request"]["user"]}
    if was is None:
        created = pull.created_at
        pushed = pull.head.repo.pushed_at if pull.head.repo else None
        if created.timestamp() < floor or (fork and not (pushed and pushed < created)):
            return []
        return [News(OPENED, pull.id, created.timestamp(), by_author)]
    moved = was.head != pull.head.sha
    news = [News(PUSHED, pull.id, pull.at, parts)] if moved else []  # By whom, we cannot know.
    if was.draft and not pull.draft and not (fork and moved):
        news.append(News(READY, pull.id, pull.at, by_author))
    return news


def _remember(pull: Pull, was: Known | None) -> Known:
    if was and was.head == pull.head.sha:
        return was.but(draft=pull.draft)
    ours = pull.head.ref.startswith(BRANCH_PREFIX) and not pull.frozen().fork
    return Known(head=pull.head.sha, draft=pull.draft, checks=Checks() if ours else None)


def _trimmed(known: dict[int, Known]) -> dict[int, Known]:
    """The longest untouched go first, and our own last."""
    kept = set(sorted(known, key=lambda number: known[number].checks is not None)[-MOST_PULLS:])
    return {number: each for number, each in known.items() if number in kept}
