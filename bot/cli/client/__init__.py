"""The terminal client of the /v1 API. Until a verb runs, it imports nothing that is slow."""

import typer

from bot.cli.client.verbs import approvals, campaigns, policies, submit, tasks, webhooks


def add_verbs(app: typer.Typer) -> None:
    for verbs in (submit.app, tasks.app, approvals.app, policies.app):
        app.add_typer(verbs)
    app.add_typer(campaigns.app, name="campaign")
    app.add_typer(webhooks.app, name="webhook")
