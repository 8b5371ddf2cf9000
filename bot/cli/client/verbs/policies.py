"""`shipmate policies`."""

from typing import Annotated

import typer

from bot.cli.client.verbs.arguments import AsJson

app = typer.Typer()


@app.command()
def policies(
    repo: Annotated[
        str | None, typer.Option(metavar="OWNER/NAME", help="With this repository's own rules.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the rules that refuse an action, or ask first."""
    from bot.cli.client import views
    from bot.cli.client.server import path
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        route = path("repos", repo, "policies") if repo else "/policies"
        session.show(session.server.get(route), views.policies)
