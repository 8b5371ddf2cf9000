"""Staying with a task until it ends, through dropped connections and restarts of the server."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bot.cli.client import views
from bot.cli.client.exits import Exit, Stop, Unavailable
from bot.cli.client.narration import Narrator, milestone
from bot.cli.client.server import path
from bot.cli.client.session import Session
from bot.cli.client.transport import Json

FINAL = ("COMPLETED", "FAILED", "CANCELLED", "TIMED_OUT")
_LONGEST_OUTAGE = 300
_LONGEST_PAUSE = 5


class Outage:
    """Mentioned once, and sat through for a while."""

    def __init__(self, session: Session) -> None:
        self._warn = session.aside.warn
        self._since: float | None = None

    def bear(self, problem: Unavailable) -> None:
        if self._since is None:
            self._since = time.monotonic()
            self._warn(f"{problem}. Reconnecting.")
        elif time.monotonic() - self._since > _LONGEST_OUTAGE:
            raise problem

    def end(self) -> None:
        self._since = None


def follow(session: Session, task_id: str, timeout: int | None, *, live: bool) -> None:
    """Show the events if `live`, and in any case each prompt and the end."""
    narrator = Narrator(session.out)
    with at_most(timeout, session, f"The task goes on: {views.command('watch', task_id)}"):
        for event in _events(session, task_id):
            if live and session.as_json:
                session.out.json(event, indent=None)
            elif live:
                narrator.tell(event)
            name, facts = milestone(event)
            if name == "approval_requested" and facts.get("request_id"):
                show_prompt(session, str(facts["request_id"]), aside=session.as_json or not live)
    task = session.server.get(path("tasks", task_id))
    if not live:
        session.show(task, views.task)
    elif not session.as_json:
        session.out.line()
        views.outcome(session.out, task)
    if task["status"] != "COMPLETED":
        sys.exit(Exit.TASK_STOPPED)


def show_prompt(session: Session, request_id: str, *, aside: bool = False) -> None:
    out = session.aside if aside else session.out
    try:
        approval = session.server.get(path("approval-requests", request_id))
    except Stop as problem:
        if problem.status is Exit.STILL_GOING:
            raise
        out.warn(f"It cannot be shown ({problem}). See `shipmate pending`.")
        return
    if approval["status"] == "OPEN":
        views.prompt(out, approval)


def _events(session: Session, task_id: str) -> Iterator[Json]:
    server, route = session.server, path("tasks", task_id, "events")
    server.get(path("tasks", task_id))  # A wrong address is not an outage to sit through.
    last: str | None = None
    outage, pause = Outage(session), 0.1
    while True:
        try:
            # However the stream ends, only the task's status says whether that was the end.
            with suppress(Unavailable):
                for event in server.stream(route, last):
                    last, pause = event["event_id"], 0.1
                    outage.end()
                    yield event
            ended = server.get(path("tasks", task_id))["status"] in FINAL
            # Also what keeps a watch going behind a proxy that holds streams back.
            for event in server.listed(route, after=last):
                last = event["event_id"]
                yield event
            if ended:
                return
            outage.end()
        except Unavailable as problem:
            outage.bear(problem)
        time.sleep(pause)
        pause = min(pause * 2, _LONGEST_PAUSE)


@contextmanager
def at_most(seconds: int | None, session: Session, goes_on: str) -> Iterator[None]:
    def give_up(*_: object) -> None:
        raise Stop(Exit.STILL_GOING, f"Not finished after {seconds} s. {goes_on}")

    # A socket's timeout would not do: every keep-alive starts it again.
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(seconds or 0)
    try:
        yield
    except KeyboardInterrupt:
        session.aside.line()
        session.aside.line(goes_on)
        raise
    finally:
        signal.alarm(0)
