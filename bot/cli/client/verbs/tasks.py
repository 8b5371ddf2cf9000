"""The verbs that look at a task, steer it or stop it."""

from typing import Annotated

import typer

from bot.cli.client.verbs.arguments import AsJson, TaskId, Timeout, text_of

app = typer.Typer()


@app.command("list")
def list_tasks(
    status: Annotated[
        str | None, typer.Option(metavar="A,B", help="Such as running,awaiting_approval.")
    ] = None,
    repo: Annotated[str | None, typer.Option(metavar="OWNER/NAME", help="Only there.")] = None,
    label: Annotated[str | None, typer.Option(metavar="TEXT", help="Only with this.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10_000, metavar="N", help="At most.")] = 20,
    as_json: AsJson = False,
) -> None:
    """List your tasks, the newest first."""
    from bot.cli.client import views
    from bot.cli.client.session import Session

    states = status and ",".join("_".join(name.upper().split()) for name in status.split(","))
    with Session(as_json) as session:
        found = session.server.listed("/tasks", limit, status=states, repo=repo, label=label)
        session.show(found, views.tasks)


@app.command()
def status(
    task_id: TaskId,
    wait: Annotated[bool, typer.Option("--wait", help="Wait until it has ended.")] = False,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> None:
    """Show where a task stands, and its result."""
    from bot.cli.client import following, views
    from bot.cli.client.server import path
    from bot.cli.client.session import Session

    if timeout and not wait:
        raise typer.BadParameter("it needs --wait.", param_hint="--timeout")
    with Session(as_json) as session:
        if wait:
            following.follow(session, task_id, timeout, live=False)
            return
        task = session.server.get(path("tasks", task_id))
        session.show(task, views.task)
        if task["awaiting_approval_request_id"] and not as_json:
            following.show_prompt(session, task["awaiting_approval_request_id"])


@app.command()
def watch(task_id: TaskId, timeout: Timeout = None, as_json: AsJson = False) -> None:
    """Follow a task live, until it ends."""
    from bot.cli.client import following
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        following.follow(session, task_id, timeout, live=True)


@app.command()
def events(
    task_id: TaskId,
    after: Annotated[str | None, typer.Option(metavar="EVENT", help="Only later ones.")] = None,
    last: Annotated[
        int | None, typer.Option(min=1, max=10_000, metavar="N", help="Only the newest N.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List a task's events, the oldest first."""
    from bot.cli.client import views
    from bot.cli.client.server import path
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        route = path("tasks", task_id, "events")
        if last and not after:
            found = session.server.listed(route, last, desc="true")[::-1]
        else:
            found = session.server.listed(route, after=after)[-(last or 0) :]
        session.show(found, views.events)


@app.command()
def replay(task_id: TaskId, as_json: AsJson = False) -> None:
    """Retell a task, with its verdict and cost."""
    from bot.cli.client import views
    from bot.cli.client.narration import Narrator
    from bot.cli.client.server import path
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        found = session.server.get(path("tasks", task_id, "replay"))
        session.show(found, views.replay)
        narrator = Narrator(session.out)
        for event in () if as_json else found["events"]:
            narrator.tell(event)


@app.command()
def nudge(
    task_id: TaskId,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="Or - for standard input.")],
    as_json: AsJson = False,
) -> None:
    """Say something to the agent while it works."""
    from bot.cli.client.server import path
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        body = {"message": text_of(text, 2000)}
        sent = session.server.command("POST", path("tasks", task_id, "nudge"), body)
        session.report(sent, "The agent hears it at its next turn.")


@app.command()
def cancel(task_id: TaskId, as_json: AsJson = False) -> None:
    """Stop a task."""
    from bot.cli.client.server import path
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        session.report(session.server.command("DELETE", path("tasks", task_id)), "Cancelled.")
