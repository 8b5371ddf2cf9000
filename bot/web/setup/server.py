"""The small server that holds the bot's address until there is an App."""

import asyncio
import contextlib
import re
from collections.abc import Callable, Mapping

from aiohttp import web
from yarl import URL

from bot.hosting import data_folder, startup
from bot.settings.loading import SettingsReader
from bot.web.pages import STATIC
from bot.web.setup.door import Door
from bot.web.setup.progress import Progress, TryModel
from bot.web.setup.views import Views
from core.clock import Clock


async def set_up(
    reader: SettingsReader,
    environment: Mapping[str, str],
    clock: Clock,
    try_model: TryModel,
    stopping: asyncio.Event,
    invite: Callable[[str], object],
) -> int | None:
    """Serve until set-up is finished, or `stopping` is set. Returns the port that was used."""
    progress = Progress(reader, environment, clock, try_model)
    # Only the operator's own word decides where the link leads: a typed address may be wrong.
    public_url = progress.public_url if "public_url" in reader.given else None
    door = Door(public_url)
    views = Views(door, progress)
    routes = [
        *views.routes,
        *STATIC,
        web.get("/", _home),
        web.get("/health", _alive),
        web.get("/ready", _not_yet),
        web.post("/webhooks/github", _not_yet),
        web.post("/webhooks/slack", _slacks_challenge),
    ]
    with data_folder.exclusively(progress.settings.data_dir):
        async with startup.listening(progress.settings, routes) as address:
            url = URL(address)
            here = url.with_host("localhost") if url.host in ("0.0.0.0", "::") else url
            invite(f"{public_url or here}/setup?key={door.key}")
            ends = [asyncio.create_task(event.wait()) for event in (views.finished, stopping)]
            try:
                await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for end in ends:
                    end.cancel()
    return url.port


async def _home(_: web.Request) -> web.Response:
    raise web.HTTPSeeOther("/setup")


async def _alive(_: web.Request) -> web.Response:
    return web.json_response({"status": "ok"})


async def _not_yet(_: web.Request) -> web.Response:
    return web.json_response({"status": "waiting for set-up"}, status=503)


async def _slacks_challenge(request: web.Request) -> web.Response:
    """Slack tests the address when its app is created, before we can know the signing secret."""
    with contextlib.suppress(ValueError, LookupError, TypeError, RecursionError):
        body = await request.json()
        if body["type"] == "url_verification" and re.fullmatch(r"[\w-]{1,200}", body["challenge"]):
            return web.json_response({"challenge": body["challenge"]})
    return await _not_yet(request)
