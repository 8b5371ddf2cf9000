"""The verbs for what waits for a person."""

from typing import Annotated

import typer

from bot.cli.client import completion
from bot.cli.client.verbs.arguments import AsJson, text_of

app = typer.Typer()

Waiting = Annotated[
    str | None,
    typer.Argument(
        metavar="ID",
        help="A task's or a request's. Not needed if only one waits.",
        autocompletion=completion.waiting_ids,
    ),
]
Sure = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]


@app.command()
def pending(as_json: AsJson = False) -> None:
    """List what waits for your decision."""
    from bot.cli.client import views
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        session.show(session.server.get("/pending")["pending"], views.pending)


@app.command()
def approve(
    named: Waiting = None,
    scope: Annotated[
        str | None,
        typer.Option(
            "--scope",
            metavar="SCOPE",
            help="Later calls to cover too: tool_type_session, tool_group_session, all_session, "
            "tool_type:NAME, bash_pattern:GLOB, write_path:GLOB or rule:ID.",
        ),
    ] = None,
    sure: Sure = False,
    as_json: AsJson = False,
) -> None:
    """Show what waits, and approve it."""
    from bot.cli.client.deciding import decide
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        decide(session, "approve", named, {"scope": scope}, sure)


@app.command()
def deny(
    named: Waiting = None,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="For the agent, or - for standard input.")
    ] = None,
    sure: Sure = False,
    as_json: AsJson = False,
) -> None:
    """Show what waits, and refuse it. For a plan or a patch, that ends the task."""
    from bot.cli.client.deciding import decide
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        decide(session, "deny", named, {"reason": reason and text_of(reason, 2000)}, sure)


@app.command()
def revise(
    named: Annotated[
        str,
        typer.Argument(
            metavar="ID", help="A task's or a request's.", autocompletion=completion.waiting_ids
        ),
    ],
    text: Annotated[str, typer.Argument(metavar="TEXT", help="Or - for standard input.")],
    sure: Sure = False,
    as_json: AsJson = False,
) -> None:
    """Ask for something else, or answer the agent's question."""
    from bot.cli.client.deciding import decide
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        decide(session, "request-changes", named, {"instruction": text_of(text, 4000)}, sure)
