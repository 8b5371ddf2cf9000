"""`shipmate webhook`."""

from typing import Annotated

import typer

from bot.cli.client import completion
from bot.cli.client.exits import Exit, Stop
from bot.cli.client.verbs.arguments import AsJson

app = typer.Typer(help="Manage webhooks that create tasks as you.", no_args_is_help=True)


@app.command()
def create(
    name: Annotated[str, typer.Argument(metavar="NAME", help="What will use it.")],
    as_json: AsJson = False,
) -> None:
    """Make a webhook, and show its secret once."""
    from bot.cli.client import views
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        made = session.server.command("POST", "/webhooks", {"name": name})
        if "secret" not in made:
            undo = views.command("webhook", "revoke", made["webhook_id"])
            said = f"The answer that held the secret was lost. Run `{undo}`, and make another."
            raise Stop(Exit.UNAVAILABLE, said)
        session.show(made, views.new_webhook)


@app.command("list")
def list_webhooks(
    revoked: Annotated[bool, typer.Option("--all", help="Revoked ones too.")] = False,
    as_json: AsJson = False,
) -> None:
    """List your webhooks."""
    from bot.cli.client import views
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        found = session.server.listed("/webhooks", include_revoked="true" if revoked else None)
        session.show(found, views.webhooks)


@app.command()
def revoke(
    webhook_id: Annotated[
        str, typer.Argument(metavar="ID", help="Its id.", autocompletion=completion.webhook_ids)
    ],
    as_json: AsJson = False,
) -> None:
    """Revoke a webhook."""
    from bot.cli.client.server import path
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        session.report(session.server.command("DELETE", path("webhooks", webhook_id)), "Revoked.")
