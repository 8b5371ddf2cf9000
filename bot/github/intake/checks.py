"""A commit's checks. One that finishes leaves its pull request untouched, so each round asks."""

from bot.github import objects
from bot.github.api import Rejected
from bot.github.intake.news import Look, News
from bot.handlers import Trigger
from core.values import Value

CHECKED = Trigger("check_run", "completed")

_MOST_PAGES = 10


class ChecksPage(Value):
    etag: str = ""
    more: bool = False
    finished: frozenset[tuple[int, float]] = frozenset()
    """Ids and times, since a check that is run again may keep its id."""


class Checks(Value):
    pages: tuple[ChecksPage, ...] = ()


async def read_checks(
    look: Look, commit: str, before: Checks, since: float
) -> tuple[list[News], Checks]:
    seen = {each for page in before.pages for each in page.finished}
    news: list[News] = []
    pages: list[ChecksPage] = []
    for index in range(_MOST_PAGES):
        known = before.pages[index] if index < len(before.pages) else ChecksPage()
        url = f"{look.base}/commits/{commit}/check-runs?per_page=100&page={index + 1}"
        try:
            page = await look.reader.page_if_any(url, known.etag)
        except Rejected as error:
            if error.status == 422:  # The commit is gone.
                return [], before
            raise
        if page.changed:
            runs = page.items(objects.CheckRun, "check_runs")
            finished = {(r.id, r.completed_at.timestamp()): r for r in runs if r.completed_at}
            news += (
                News(CHECKED, run.id, at, {"check_run": run.model_dump()})
                for (_, at), run in finished.items()
                if (run.id, at) not in seen and at >= page.theirs(since)
            )
            known = ChecksPage(etag=page.etag, more=bool(page.next), finished=frozenset(finished))
        pages.append(known)
        if not known.more:
            break
    return news, Checks(pages=tuple(pages))
