"""From the options of `submit` to a task that has all its attachments."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from bot.cli.client import attachments
from bot.cli.client.exits import Exit, Stop
from bot.cli.client.server import path
from bot.cli.client.session import Session
from bot.cli.client.transport import Json


def create(session: Session, fields: Json, sources: Sequence[str], key: str | None) -> Json:
    if not any(fields[name] for name in ("task_description", "issue_number", "pr_number")):
        raise Stop(Exit.USAGE, "Say what to do: give TEXT, - to read it, --issue or --pr.")
    if key is not None and not re.fullmatch(r"[!-~]{1,200}", key):
        raise Stop(Exit.USAGE, "--idempotency-key takes 1 to 200 ASCII characters, and no space.")
    if not math.isfinite(fields["max_budget_usd"] or 0):
        raise Stop(Exit.USAGE, "--budget takes a number of dollars.")
    described, uploads = attachments.gather(sources)
    given = {**fields, "attachments": described}
    body = {name: value for name, value in given.items() if value not in (None, [])}
    task = session.server.command("POST", "/tasks", body, key)
    if task["status"] != "PENDING_UPLOADS":
        return task
    try:
        attachments.upload(uploads, task["upload_instructions"], session.aside.line)
    except (Stop, KeyboardInterrupt):
        if key is None:  # With a key of the caller's, the same command can take it up again.
            with suppress(Stop):
                session.server.command("DELETE", path("tasks", task["task_id"]))
        raise
    return session.server.command("POST", path("tasks", task["task_id"], "confirm-uploads"))
