"""A load balancer on loopback, which also drops, doubles and reorders what passes through it."""

import asyncio
import contextlib

import aiohttp
from aiohttp import web
from aiohttp.test_utils import RawTestServer

_OF_ONE_HOP = ("host", "connection", "content-length", "transfer-encoding")
_FATES = ("dropped", "doubled", "doubled", "delayed", "delayed", "answer lost")


class Balancer(contextlib.AsyncExitStack):
    def __init__(self, plan, tally):
        super().__init__()
        self.servers = []
        self.rough = False
        self._plan, self._tally, self._dice = plan, tally, plan.dice("balancer")
        self._silent = set()

    async def __aenter__(self):
        connector = aiohttp.TCPConnector(limit=0, force_close=True)
        self._session = await self.enter_async_context(aiohttp.ClientSession(connector=connector))
        listener = await self.enter_async_context(RawTestServer(self._serve))
        self.url = str(listener.make_url("")).rstrip("/")
        self.callback(asyncio.create_task(self._probe()).cancel)
        return self

    async def _serve(self, request):
        body, fate = await request.read(), self._fate(request.path)
        if fate:
            self._tally[f"request {fate}"] += 1
        if fate == "dropped":
            return web.Response(status=502)
        if fate == "delayed":
            await asyncio.sleep(self._dice.uniform(0.2, 2.5))
        copies = range(2 if fate == "doubled" else 1)
        answers = await asyncio.gather(*(self._forward(request, body) for _ in copies))
        return web.Response(status=502) if fate == "answer lost" else answers[0]

    def _fate(self, path):
        if not self.rough:
            return None
        if path.startswith("/v1/worker/"):
            lost = self._dice.random() < self._plan.delivery_faults / 20
            return "answer lost" if lost else None
        # With every delivery at fault, none is dropped, or nothing would ever arrive.
        fates = _FATES if self._plan.delivery_faults < 1 else ("doubled",)
        return (
            self._dice.choice(fates) if self._dice.random() < self._plan.delivery_faults else None
        )

    async def _forward(self, request, body):
        server = self._dice.choice(
            [s for s in self.servers if s not in self._silent] or self.servers
        )
        headers = {k: v for k, v in request.headers.items() if k.lower() not in _OF_ONE_HOP}
        if server.process.returncode is not None:  # Its port may be somebody else's by now.
            return web.Response(status=502)
        try:
            async with self._session.request(
                request.method, f"{server.url}{request.raw_path}", data=body, headers=headers
            ) as answer:
                content, kind = await answer.read(), answer.content_type
                return web.Response(status=answer.status, body=content, content_type=kind)
        except (aiohttp.ClientError, TimeoutError):
            return web.Response(status=502)

    async def _probe(self):
        while True:
            for server in self.servers:
                alive = await self._answers(server)
                (self._silent.discard if alive else self._silent.add)(server)
            await asyncio.sleep(1)

    async def _answers(self, server):
        with contextlib.suppress(aiohttp.ClientError, TimeoutError):
            if server.url and server.process.returncode is None:
                async with asyncio.timeout(2), self._session.get(f"{server.url}/health") as answer:
                    return answer.ok
        return False
