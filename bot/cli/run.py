"""`shipmate run`: the same engine, agent and sandbox, on a checkout and for one task."""

import asyncio
import os
import shlex
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from bot.cli.checkout import Checkout
from bot.cli.screen import Screen
from bot.commands.options import TASK_OPTIONS, as_options
from bot.commands.parser import MAX_TEXT, Mistake, read_value
from bot.hosting import data_folder
from bot.hosting.host import Host, work
from bot.operations.logs import configure_logs
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.secrets import redactor_for
from bot.wording import evidence, outcome, progress
from bot.wording.events import line
from bot.wording.failures import explain
from core.blobs import Folder
from core.clock import Clock
from core.engine import orders, views
from core.engine.leasing.control_plane import LocalControlPlane
from core.engine.timers import watch_deadlines
from core.events import Event, EventType
from core.orders import Options, Order
from core.store import events, tasks
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.tasks import Task, TaskView
from core.text.shortening import one_line
from core.threads import Discussion, Thread
from core.workflows import PATCH_ONLY


async def main(
    text: str,
    repo: Path,
    output: Path | None,
    given: Mapping[str, str | None],
    stopping: asyncio.Event,
) -> int:
    screen, reader = Screen(sys.stdout), SettingsReader(os.environ, Path.cwd())
    settings, options = reader.general(), _options(given)
    host = Host(settings, os.environ, Clock(), redactor_for(settings, None, os.environ))
    configure_logs("warning", host.redactor)
    for note in reader.unknown():
        screen.warn(note)
    if not 0 < len(text.strip()) <= MAX_TEXT:
        raise CannotStart(f"Say what to do, in at most {MAX_TEXT:,} characters.")
    if output and not os.access(output.resolve().parent, os.W_OK):
        raise CannotStart(f"--output: cannot write in {output.resolve().parent}.")
    if objection := host.screen.of_text(text, "you"):
        explained = explain(objection, prefix=None)
        raise CannotStart(f"{explained.what} {explained.remedy}")
    data = data_folder.prepare(host.settings.data_dir)
    checkout = await Checkout.at(repo, os.environ)
    await checkout.freeze(host.mirrors)

    here = Thread(channel="terminal", repository=checkout.repository)
    order = Order(
        workflow=PATCH_ONLY.id,
        thread=here,
        subject=here,
        requester="you",
        title=one_line(text, 80),
        instruction=text.encode(errors="replace").decode(),
        options=options,
    )
    with tempfile.TemporaryDirectory(prefix="run-", dir=data, ignore_cleanup_errors=True) as name:
        folder = Path(name)
        blobs = Folder(folder / "artifacts")
        async with Database(folder / "run.db", host.clock) as db:
            control = LocalControlPlane(db, blobs, checkout, settings.limits, host.redactor)
            task = await db.write(
                lambda tx: orders.submit(tx, order, Discussion(), settings.limits)
            )
            done = asyncio.Event()
            async with asyncio.TaskGroup() as group:
                group.create_task(work(host, control, folder / "work", 1, done))
                # A run that found the disk full is replaced only when its lease runs out.
                group.create_task(watch_deadlines(db, settings.limits, done))
                interrupter = group.create_task(_cancel_when(stopping, db, task))
                view = await _follow(db, task, screen)
                interrupter.cancel()
                done.set()
        changes = view.run.work.changes
        patch = await blobs.get(changes.patch) if changes else None

    _conclude(view, screen)
    if patch:
        inside = Path.cwd().resolve().is_relative_to(checkout.root)
        place = data_folder.prepare(data / "patches") if inside else Path.cwd()
        _hand_over(patch, output or place / f"shipmate-{task.id}.patch", checkout, screen)
    return 1 if view.run.failure else 0


def _options(given: Mapping[str, str | None]) -> Options:
    chosen = [option for option in TASK_OPTIONS if given.get(option.name) is not None]
    try:
        return as_options({o.field: read_value(o, given[o.name]) for o in chosen})
    except Mistake as mistake:
        raise CannotStart(str(mistake)) from None


async def _cancel_when(stopping: asyncio.Event, db: Database, task: Task) -> None:
    def cancel(tx: Tx) -> None:
        if tasks.get(tx, task.id).completed_at is None:
            orders.cancel(tx, task, by="you")

    await stopping.wait()
    await db.write(cancel)


async def _follow(db: Database, task: Task, screen: Screen) -> TaskView:
    seen, heading = "", ""
    with db.watch(events.topic(task.id)) as changed:
        while True:
            changed.clear()
            new, view = await db.read(
                lambda tx, seen=seen: (events.after(tx, task.id, seen), views.of_task(tx, task.id))  # type: ignore[misc]
            )
            for event in new:
                label = progress.labels(view).get(event.type.removesuffix("_started"), heading)
                if label != heading:
                    screen.note(heading := label, "bold")
                if line := _activity(event):
                    screen.note(f"  {one_line(line, 120)}")
                seen = event.id
            if view.run.finished:
                return view
            await changed.wait()


def _activity(event: Event) -> str:
    facts = event.metadata
    match event.type:
        case EventType.AGENT_TOOL_CALL:
            return f"{facts['tool_name']}: {facts['tool_input_preview']}"
        case EventType.AGENT_TURN if facts["tool_calls_count"]:
            return str(facts["text_preview"])
        case EventType.AGENT_BLOCKED:
            return f"refused: {facts['resource']}"
        case EventType.AGENT_MILESTONE if facts["milestone"] == "mcp_problem":
            return (line(event.type, facts) or ("",))[0]
        case EventType.AGENT_ERROR:
            return f"model error: {facts['message_preview']}"
    return ""


def _conclude(view: TaskView, screen: Screen) -> None:
    work = view.run.work
    if view.run.failure:
        screen.heading("Stopped")
        screen.markdown(outcome.stopped(view, prefix=None))
    elif work.verification:
        screen.heading("Done")
        account = outcome.account(view, 20_000) if work.summary else ""
        screen.markdown(f"{evidence.everything(work)}\n\n{account}")
    screen.note(f"\n{progress.spending(view)}")


def _hand_over(patch: bytes, path: Path, checkout: Checkout, screen: Screen) -> None:
    path.write_bytes(patch)
    screen.heading("The patch")
    screen.diff(patch.decode(errors="replace"))
    command = shlex.join(["git", "-C", str(checkout.root), "apply", str(path.resolve())])
    screen.note(f"\nSaved as {path.resolve()}\nTo apply it: {command}", "none")
