"""Staying with a campaign until it ends or needs a person, through restarts of the server."""

import sys
import time
from collections.abc import Iterator

from bot.cli.client.campaigns import patches, views
from bot.cli.client.exits import Exit, Stop, Unavailable
from bot.cli.client.following import Outage, at_most
from bot.cli.client.server import path
from bot.cli.client.session import Session
from bot.cli.client.transport import Json
from bot.cli.client.views import command

_LONGEST_PAUSE = 2


def watch(session: Session, campaign_id: str, timeout: int | None) -> None:
    goes_on = f"The campaign goes on: {command('campaign', 'watch', campaign_id)}"
    with at_most(timeout, session, goes_on):
        for found in _changes(session, campaign_id):
            if not session.as_json:
                views.tick(session.out, found)
            elif found["status"] in views.GOING:
                session.out.json(found, indent=None)
    _conclude(session, found)
    if found["status"] in ("AWAITING_APPROVAL", "PAUSED"):
        sys.exit(Exit.STILL_GOING)
    if found["status"] != "COMPLETED" or found["counts"]["failed"] or found["counts"]["cancelled"]:
        sys.exit(Exit.TASK_STOPPED)


def _changes(session: Session, campaign_id: str) -> Iterator[Json]:
    route, outage, pause = path("campaigns", campaign_id), Outage(session), 0.25
    last = session.server.get(route)  # A wrong address is not an outage to sit through.
    yield last
    while last["status"] in views.GOING:
        time.sleep(pause)
        pause = min(pause * 2, _LONGEST_PAUSE)
        try:
            found = session.server.get(route)
        except Unavailable as problem:
            outage.bear(problem)
            continue
        outage.end()
        if found != last:
            yield (last := found)


def _conclude(session: Session, found: Json) -> None:
    targets = session.server.listed(path("campaigns", found["campaign_id"], "targets"))
    try:
        if found["dry_run"]:
            targets = list(patches.added_to(session.server, targets))
    except Stop as problem:
        if problem.status is not Exit.NOT_ALLOWED:
            raise
        session.aside.warn(f"The diffs cannot be shown. {problem}")
    if session.as_json:
        session.out.json({**found, "targets": targets}, indent=None)
    else:
        views.ending(session.out, found, targets)
