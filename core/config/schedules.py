"""`schedules:` in the configuration, and when each is next due."""

import hashlib
from datetime import datetime
from functools import cache
from typing import Annotated, Self
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, model_validator

from core.config.fields import Name, Section, Text

_SHORTHAND = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
}


def _cron(value: str) -> str:
    fields = _SHORTHAND.get(value.lower(), value).split()
    if len(fields) != 5 or len(value) > 200:
        raise ValueError('must be minute, hour, day, month and weekday, such as "0 6 * * 1"')
    try:
        next(CronSim(" ".join(fields), datetime(2000, 1, 1)))
    except (CronSimError, ValueError) as error:
        raise ValueError(f"is no cron expression: {str(error).lower()}") from None
    except StopIteration:
        raise ValueError("is never due") from None
    return " ".join(fields)


def _zone(value: str) -> str:
    if value == "UTC":
        return value
    if known := next((zone for zone in _zones() if zone.lower() == value.lower()), None):
        return known
    raise ValueError("must name a time zone, such as Europe/Berlin or UTC")


_zones = cache(available_timezones)


class Schedule(Section):
    cron: Annotated[Text, AfterValidator(_cron)]
    """When: minute, hour, day, month and weekday."""
    timezone: Annotated[Text, AfterValidator(_zone)] = "UTC"
    """The clock that `cron` is read by, such as Europe/Berlin."""
    run: Name | None = None
    """`scan`, or one of `workflows`."""
    recipe: Text | None = None
    """One of `recipes`."""
    instruction: Text | None = None
    """For the agent. With a recipe, the agent is called only if the checks then fail."""
    name: Name | None = None
    """Keeps its runs together while what it runs is edited."""

    @model_validator(mode="after")
    def _says_what(self) -> Self:
        if not (self.run or self.recipe or self.instruction):
            raise ValueError(
                "has an entry with nothing to do. Give it `run: scan`, `recipe` or `instruction`"
            )
        if (self.run and self.recipe) or (self.run == "scan" and self.instruction):
            raise ValueError("has an entry with two things to do. Give each its own")
        return self

    @property
    def identity(self) -> str:
        """Of what it runs. Entries that share one do not run at the same time."""
        what = self.model_dump_json(include={"run", "recipe", "instruction"})
        return self.name or hashlib.sha256(what.encode()).hexdigest()[:12]

    def next_after(self, moment: float) -> float:
        """As cron does, a time that daylight saving skips or repeats is due once."""
        start = datetime.fromtimestamp(moment, ZoneInfo(self.timezone))
        ticks = (t.timestamp() for t in CronSim(self.cron, start))
        return next(tick for tick in ticks if tick > moment)
