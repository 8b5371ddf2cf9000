"""A function for each `operationId` in openapi.yaml, under that name."""

from collections.abc import Awaitable, Callable, Mapping

from aiohttp import web

from bot.api.contract import operations
from bot.api.exchange import Answer, Exchange
from bot.api.routes import (
    about,
    approvals,
    artifacts,
    campaigns,
    creating,
    credentials,
    events,
    policies,
    reports,
    runs,
    scans,
    subscriptions,
    tasks,
    uploads,
    workers,
)

Handler = Callable[[Exchange], Awaitable[Answer | web.StreamResponse]]

MODULES = (
    *(creating, tasks, uploads, events, approvals, policies, campaigns),
    *(scans, reports, runs, artifacts, credentials, subscriptions, workers, about),
)


def handlers() -> Mapping[str, Handler]:
    defined = {
        name: value
        for module in MODULES
        for name, value in vars(module).items()
        if getattr(value, "__module__", None) == module.__name__
    }
    return {operation.id: defined[operation.id] for operation in operations()}
