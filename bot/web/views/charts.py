"""What was spent and what came of it, in the repositories that a person can read."""

from aiohttp import web

from bot.api.errors import invalid
from bot.web.visit import Visit
from core.budget import MICROS
from core.limits import DAY
from core.store import daily

_PERIODS = (7, 30, 90)
_MOST_BARS = 15


async def show(visit: Visit) -> web.Response:
    if (period := visit.number("days") or 30) not in _PERIODS:
        raise invalid("days", "it must be 7, 30 or 90")
    db, limits = visit.services.db, visit.services.limits
    names = {each.key: each.name for each in (await visit.sight.field(visit.login)).readable}
    today = daily.day_of(db.clock.now())
    days = range(today - period + 1, today + 1)
    totals = await db.read(lambda tx: daily.since(tx, days[0], list(names)))
    counted, per_repository = totals.by_name, limits.daily_cost_per_repo_usd
    failures = [
        (name.removeprefix(daily.FAILED).replace("_", " ").capitalize(), count)
        for name, count in counted.items()
        if name.startswith(daily.FAILED)
    ]
    spenders = [(names[key], *spent) for key, spent in totals.spent_by_repository.items()]
    return visit.show(
        "charts.html",
        period=period,
        periods=_PERIODS,
        days=[(day * DAY, totals.spent_by_day.get(day, 0)) for day in days],
        daily_limit=limits.daily_cost_usd * MICROS,
        repository_limit=per_repository and per_repository * MICROS,
        spenders=sorted(spenders, key=lambda each: -each[1])[:_MOST_BARS],
        failures=sorted(failures, key=lambda each: -each[1])[:_MOST_BARS],
        spent=counted.get(daily.SPENT, 0),
        begun=counted.get(daily.BEGUN, 0),
        proposed=counted.get(daily.PROPOSED, 0),
        merged=counted.get(daily.MERGED, 0),
    )
