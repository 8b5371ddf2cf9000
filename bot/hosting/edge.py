"""What a place where people talk brings to the server."""

from collections.abc import Sequence
from dataclasses import dataclass

from aiohttp import web

from core.engine.delivery.pump import Handler
from core.engine.delivery.rush import Rush
from core.engine.delivery.tenure import Duty
from core.ports import Channel


@dataclass(frozen=True)
class Edge:
    channel: Channel
    handler: Handler
    """For what it puts in the inbox."""
    routes: Sequence[web.RouteDef]
    listen: Duty
    rush: Rush | None = None
    """Tells when its handler should give way to its routes."""
