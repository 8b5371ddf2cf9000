"""Finding what waits, showing it, and deciding exactly that."""

import sys

import typer

from bot.cli.client import views
from bot.cli.client.exits import Exit, Stop
from bot.cli.client.server import path
from bot.cli.client.session import Session
from bot.cli.client.transport import Json

_WORDS = {
    "approve": ("Approve?", "Approved."),
    "deny": ("Deny?", "Denied."),
    "request-changes": ("Send it back?", "Sent back."),
}


def decide(session: Session, action: str, named: str | None, body: Json, sure: bool) -> None:
    approval = _find(session, named)
    question, done = _WORDS[action]
    views.approval(session.aside, approval)
    session.aside.line()
    # Whoever names the request has seen it. A task may have moved on to another one.
    if not sure and named != approval["request_id"]:
        if sys.stdin.isatty():
            if not _agrees(question):
                raise Stop(Exit.INTERRUPTED, "Nothing was decided.")
        elif named is None:
            raise Stop(Exit.USAGE, "There is no terminal to ask on. Name the task, or add --yes.")
    route = path("tasks", approval["task_id"], action)
    given = {name: value for name, value in body.items() if value}
    decision = session.server.command(
        "POST", route, {**given, "request_id": approval["request_id"]}
    )
    session.report(decision, done)


def _agrees(question: str) -> bool:
    try:
        return typer.confirm(question, err=True)
    except typer.Abort:
        return False


def _find(session: Session, named: str | None) -> Json:
    waiting = session.server.get("/pending")["pending"]
    found = [a for a in waiting if named in (None, a["task_id"], a["request_id"])]
    if len(found) > 1:
        views.pending(session.aside, found)
        raise Stop(Exit.USAGE, f"{len(found)} requests wait. Name the task.")
    if not found:
        under = f" under {named}. It may be decided already" if named else ""
        raise Stop(Exit.REFUSED, f"Nothing waits for you{under}.")
    return session.server.get(path("approval-requests", found[0]["request_id"]))
