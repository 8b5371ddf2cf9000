"""The verbs and their arguments."""

import gc
import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from bot.cli import client

app = typer.Typer(
    help="Turns `/agent fix` on a GitHub issue into a verified pull request.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"shipmate {version('shipmate')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def serve() -> None:
    """Receive GitHub's webhooks and run tasks. Settings come from the environment and .env."""
    from bot.cli import serve
    from bot.cli.process import run_until_stopped

    run_until_stopped(serve.main)


@app.command()
def worker(
    name: Annotated[
        str | None, typer.Option(help="What the server calls it. By default, after this machine.")
    ] = None,
    capability: Annotated[
        list[str] | None, typer.Option(help="Something that tasks may ask for. Can be repeated.")
    ] = None,
    language: Annotated[
        list[str] | None, typer.Option(help="Take only repositories in this. Can be repeated.")
    ] = None,
    provider: Annotated[
        list[str] | None, typer.Option(help="Take only repositories on this host, such as github.")
    ] = None,
    max_risk: Annotated[
        str, typer.Option(help="Take nothing riskier: low, medium, high or critical.")
    ] = "critical",
) -> None:
    """Run tasks for the server at SHIPMATE_URL, with the worker token in SHIPMATE_TOKEN."""
    from bot.cli import worker
    from bot.cli.process import run_until_stopped

    wishes = worker.Wishes(name, capability or [], language or [], provider or [], max_risk)
    run_until_stopped(lambda stopping: worker.main(wishes, stopping))


@app.command()
def demo(
    repo: Annotated[
        Path | None,
        typer.Option(exists=True, file_okay=False, help="Serve a copy of this, not the sample."),
    ] = None,
    issue: Annotated[str | None, typer.Option(help="The text of the issue to play.")] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Play nothing: print one JSON line, then serve.")
    ] = False,
) -> None:
    """Watch the bot fix an issue, on a local stand-in for GitHub. No account or key is needed."""
    from bot.cli import demo
    from bot.cli.process import run_until_stopped

    run_until_stopped(lambda stopping: demo.main(repo, issue, not serve, stopping))


@app.command()
def run(
    text: Annotated[str, typer.Argument(help="What to do.")],
    repo: Annotated[
        Path, typer.Option(exists=True, file_okay=False, help="A git checkout. It is only read.")
    ] = Path(),
    output: Annotated[
        Path | None, typer.Option("--output", "-o", dir_okay=False, help="Where to put the patch.")
    ] = None,
    budget: Annotated[str | None, typer.Option(metavar="USD", help="Spend at most this.")] = None,
    max_turns: Annotated[str | None, typer.Option(metavar="N", help="Stop after N turns.")] = None,
    model: Annotated[str | None, typer.Option(help="Another of the configured models.")] = None,
    recipe: Annotated[str | None, typer.Option(help="Run this recipe, with no model.")] = None,
) -> None:
    """Work on a local checkout, with no GitHub, and leave a verified patch."""
    from bot.cli import run
    from bot.cli.process import run_until_stopped

    given = {"budget": budget, "max-turns": max_turns, "model": model, "recipe": recipe}
    run_until_stopped(lambda stopping: run.main(text, repo, output, given, stopping))


@app.command()
def scan(
    path: Annotated[Path, typer.Argument(exists=True, help="A folder or a .zip. It is only read.")],
    form: Annotated[str, typer.Option("--format", help="table, json or sarif.")] = "table",
    fail_on: Annotated[
        str | None,
        typer.Option(metavar="SEVERITY", help="Fail from low, medium, high or critical up."),
    ] = None,
    include: Annotated[
        list[str] | None, typer.Option(metavar="GLOBS", help="Only these files, as in .gitignore.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="GLOBS", help="Not these files.")
    ] = None,
    analyzers: Annotated[
        str | None, typer.Option(metavar="NAMES", help="Only these, such as bandit,secrets.")
    ] = None,
    timeout: Annotated[str, typer.Option(metavar="TIME", help="For each analyzer.")] = "10m",
    rules: Annotated[
        list[str] | None, typer.Option(help="More semgrep rules: a path, or a name like p/ci.")
    ] = None,
) -> None:
    """Look for security problems, with no server and no model.

    Exits with 1 for a finding at or above --fail-on, 2 if it cannot start, 3 for a partial scan.
    """
    from bot.cli import scan
    from bot.cli.process import run_until_stopped

    wishes = scan.Wishes(
        path, form, fail_on, include or [], exclude or [], analyzers, timeout, rules or []
    )
    run_until_stopped(lambda stopping: scan.main(wishes, stopping), needs_git=False)


@app.command()
def token(
    login: Annotated[str, typer.Argument(help="The GitHub login whose rights it has.")],
    name: Annotated[str, typer.Option(help="What it is for.")] = "made on the server",
    scope: Annotated[list[str] | None, typer.Option(help="Only this scope. Repeat it.")] = None,
    admin: Annotated[bool, typer.Option("--admin", help="With the operator's scopes.")] = False,
    worker: Annotated[bool, typer.Option("--worker", help="For `shipmate worker`.")] = False,
    expires: Annotated[str | None, typer.Option(help="After this long, such as 30d.")] = None,
) -> None:
    """Make an API key and print it, once. Run this on the server."""
    from bot.cli import token
    from bot.cli.process import run_until_stopped

    if admin + worker + bool(scope) > 1:
        raise typer.BadParameter("Choose one of --scope, --admin and --worker.")
    role = "admin" if admin else "worker" if worker else "user"
    run_until_stopped(lambda _: token.main(login, name, scope or [], role, expires))


@app.command()
def doctor(
    repo: Annotated[
        Path | None,
        typer.Option(exists=True, file_okay=False, help="Check this checkout, and run its tests."),
    ] = None,
    worker: Annotated[bool, typer.Option("--worker", help="Check a remote worker.")] = False,
) -> None:
    """Check the installation, and say how to mend what is wrong. The server may be running.

    It changes nothing, and asks each model for a few tokens. Exits with 1 if a check fails.
    """
    from bot.cli import doctor
    from bot.cli.process import run_until_stopped

    if repo and worker:
        raise typer.BadParameter("Choose one of --repo and --worker.")
    run_until_stopped(lambda stopping: doctor.main(repo, worker, stopping), needs_git=False)


@app.command()
def backup(
    file: Annotated[str, typer.Argument(help="A new .tar.gz, a folder for one, or - for a pipe.")],
) -> None:
    """Copy the database, artifacts and keys into one archive. The server may be running."""
    from bot.cli import backup
    from bot.cli.process import run_until_stopped

    run_until_stopped(lambda stopping: backup.main(file, stopping), needs_git=False)


@app.command()
def migrate(
    source: Annotated[
        Path | None, typer.Option("--from", help="SQLite's file, if it is not in the data folder.")
    ] = None,
    artifacts_only: Annotated[
        bool, typer.Option("--artifacts-only", help="Fill the bucket, and leave the database.")
    ] = False,
) -> None:
    """Copy a stopped server's data to the PostgreSQL and the bucket that the settings name."""
    from bot.cli import migrate
    from bot.cli.process import run_until_stopped

    run_until_stopped(
        lambda _: migrate.main(source, artifacts_only=artifacts_only), needs_git=False
    )


client.add_verbs(app)


def main() -> None:
    gc.set_threshold(20_000)  # At the usual 700, collecting is a good part of the imports' time.
    os.environ.update(PYDANTIC_AI_NO_VERSION_CHECK="1", PYDANTIC_AI_NO_BANNER="1")
    # Finding them is slow, and any that is installed would be shown every secret in the settings.
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "__all__"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every locale has 👀.
    app(prog_name="shipmate")
