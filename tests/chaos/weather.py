"""GitHub, Slack and the model on a bad day."""

import asyncio
import re

from playground.github.faults import Fault

_KINDS = ("slow", "slow", "429", "5xx", "5xx", "error after the work", "error after the work")
_A_POST = re.compile(r"/(comments|reviews|check-runs|chat\.postMessage)$")
_LATEST = 8
"""Seconds. GitHub ends a request after ten."""


class Weather:
    def __init__(self, plan, tally):
        self.rough = False
        self._plan, self._tally, self._dice = plan, tally, plan.dice("weather")
        self._ambush, self._posted = None, set()

    def draw(self, service):
        """What goes wrong with one call, if anything does."""
        if not (self.rough and self._dice.random() < self._plan.service_faults):
            return None
        kind = self._dice.choice(_KINDS)
        self._tally[f"{service} {kind}"] += 1
        return kind

    def delay(self):
        return self._dice.uniform(0.5, _LATEST) / self._plan.pace

    async def post_under_way(self):
        """Returns once a post has arrived that will take effect only some seconds later."""
        self._ambush = asyncio.Event()
        try:
            await self._ambush.wait()
        finally:
            self._ambush = None

    def fault_for(self, call):
        """Takes the place of the playground's own list of faults."""
        if call.actor not in ("app", "slack"):
            return None
        if self._ambush and call.method == "POST" and _A_POST.search(call.path):
            self._ambush.set()
            return _fault(delay=_LATEST / self._plan.pace)
        if "markers" in self._plan.guards_off and self._is_first_post(call):
            return _fault(status=502, after=True)
        match self.draw("Slack" if call.actor == "slack" else "GitHub"):
            case "slow":
                return _fault(delay=self.delay(), after=self._dice.random() < 0.5)
            case "429":
                return _fault(status=429, headers={"Retry-After": "1"})
            case "5xx":
                return _fault(status=self._dice.choice((500, 502, 503)))
            case "error after the work":
                return _fault(status=502, after=True)
        return None

    def _is_first_post(self, call):
        """In its thread. A proof must not depend on the dice."""
        first = (
            call.method == "POST" and _A_POST.search(call.path) and call.path not in self._posted
        )
        self._posted.update([call.path] if first else [])
        return first


def _fault(**fields):
    return Fault("*", re.compile(""), None, 1, message="A bad day", **fields)
