"""`shipmate campaign`."""

from typing import Annotated

import typer

from bot.cli.client import completion
from bot.cli.client.verbs.arguments import AsJson, Timeout

app = typer.Typer(help="Make one change across many repositories.", no_args_is_help=True)

Id = Annotated[
    str, typer.Argument(metavar="ID", help="Its id.", autocompletion=completion.campaign_ids)
]
Budget = Annotated[
    str | None, typer.Option(metavar="USD", help="A new total, with what it has already spent.")
]
Watch = Annotated[bool, typer.Option("--watch", help="Then follow it.")]


@app.command(short_help="Start a campaign from a file, and follow it.")
def run(
    file: Annotated[str, typer.Argument(metavar="FILE", help="YAML, or - for standard input.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the diffs, and publish nothing.")
    ] = False,
    detach: Annotated[bool, typer.Option("--detach", help="Only print its id.")] = False,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> None:
    """Start a campaign from a file, and follow it until it ends or needs you.

    Exits with 1 if it stopped or any repository failed, and 6 if it awaits approval or is paused.
    """
    from bot.cli.client.campaigns import plans, views, watching
    from bot.cli.client.session import Session

    if timeout and detach:
        raise typer.BadParameter("it cannot go with --detach.", param_hint="--timeout")
    with Session(as_json) as session:
        body = plans.read(file) | ({"dry_run": True} if dry_run else {})
        made = session.server.command("POST", "/campaigns", body)
        if detach:
            session.report(made, made["campaign_id"])
            if not as_json:
                views.next_steps(session.aside, made)
        else:
            session.aside.line((f"Campaign {made['name']} ", "dim"), made["campaign_id"])
            watching.watch(session, made["campaign_id"], timeout)


@app.command("list")
def list_campaigns(
    limit: Annotated[int, typer.Option(min=1, max=10_000, metavar="N", help="At most.")] = 20,
    as_json: AsJson = False,
) -> None:
    """List your campaigns, the newest first."""
    from bot.cli.client.campaigns import views
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        session.show(session.server.listed("/campaigns", limit), views.campaigns)


@app.command()
def status(
    campaign_id: Id,
    only: Annotated[
        str | None, typer.Option(metavar="STATUS", help="List only these, such as failed.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show where it stands in each repository."""
    from bot.cli.client.campaigns import views
    from bot.cli.client.server import path
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        route = path("campaigns", campaign_id)
        found = session.server.get(route)
        targets = session.server.listed(f"{route}/targets", status=only and only.lower())
        session.show({**found, "targets": targets}, views.status)


@app.command()
def watch(campaign_id: Id, timeout: Timeout = None, as_json: AsJson = False) -> None:
    """Follow it until it ends or needs you."""
    from bot.cli.client.campaigns import watching
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        watching.watch(session, campaign_id, timeout)


@app.command()
def diff(
    campaign_id: Id,
    repo: Annotated[str | None, typer.Option(metavar="OWNER/NAME", help="Only there.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show its change to each repository."""
    from bot.cli.client.campaigns import patches
    from bot.cli.client.session import Session

    with Session(as_json) as session:
        patches.show(session, campaign_id, repo)


@app.command()
def approve(campaign_id: Id, watch: Watch = False, as_json: AsJson = False) -> None:
    """Go on past the canaries."""
    _act(campaign_id, "approve", as_json, watch=watch)


@app.command()
def pause(campaign_id: Id, as_json: AsJson = False) -> None:
    """Start no more tasks."""
    _act(campaign_id, "pause", as_json)


@app.command()
def resume(
    campaign_id: Id, budget: Budget = None, watch: Watch = False, as_json: AsJson = False
) -> None:
    """Go on after a pause or a stop."""
    _act(campaign_id, "resume", as_json, budget, watch=watch)


@app.command()
def cancel(campaign_id: Id, as_json: AsJson = False) -> None:
    """End it. Open pull requests stay open."""
    _act(campaign_id, "cancel", as_json)


@app.command()
def rerun(
    campaign_id: Id, budget: Budget = None, watch: Watch = False, as_json: AsJson = False
) -> None:
    """Try the failed, cancelled and skipped again."""
    _act(campaign_id, "rerun", as_json, budget, watch=watch)


def _act(
    campaign_id: str, verb: str, as_json: bool, budget: str | None = None, *, watch: bool = False
) -> None:
    from bot.cli.client.campaigns import views, watching
    from bot.cli.client.server import path
    from bot.cli.client.session import Session
    from core.text.quantities import parse_usd

    try:
        body = None if budget is None else {"max_budget_usd": parse_usd(budget)}
    except ValueError as error:
        raise typer.BadParameter(f"it {error}.", param_hint="--budget") from None
    with Session(as_json) as session:
        route = path("campaigns", campaign_id)
        method, route = ("DELETE", route) if verb == "cancel" else ("POST", f"{route}/{verb}")
        found = session.server.command(method, route, body)
        if watch:
            watching.watch(session, campaign_id, None)
        else:
            session.show(found, views.verdict)
