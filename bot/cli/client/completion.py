"""Ids for the shell to offer. A shell may evaluate them, so only plain ones are passed on."""

import os
import re


def task_ids(incomplete: str) -> list[str]:
    return _ids("/tasks?limit=50", "task_id", incomplete)


def waiting_ids(incomplete: str) -> list[str]:
    return _ids("/pending", "task_id", incomplete)


def webhook_ids(incomplete: str) -> list[str]:
    return _ids("/webhooks?limit=100", "webhook_id", incomplete)


def campaign_ids(incomplete: str) -> list[str]:
    return _ids("/campaigns?limit=50", "campaign_id", incomplete)


def _ids(route: str, field: str, start: str) -> list[str]:
    from bot.cli.client.exits import Stop
    from bot.cli.client.server import Server

    try:
        data = Server(os.environ, lambda _: None).glance(route)["data"]
    except Stop:
        return []
    ids = (item[field] for item in (data["pending"] if isinstance(data, dict) else data))
    return [name for name in ids if name.startswith(start) and re.fullmatch(r"[\w-]+", name, re.A)]
