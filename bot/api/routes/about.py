"""The description itself, for programs and for people."""

import asyncio
from functools import cache

import orjson
from aiohttp import web

from bot.api.contract import description
from bot.api.exchange import Exchange


async def get_description(x: Exchange) -> web.Response:
    return web.Response(body=orjson.dumps(description()), content_type="application/json")


async def get_reference(x: Exchange) -> web.Response:
    policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    page = await asyncio.to_thread(_page)
    return web.Response(text=page, content_type="text/html", headers=policy)


@cache
def _page() -> str:
    from bot.api.reference import render

    return render(description())
