"""The scripted model of a run: it knows each errand by its tag, and keeps the bill."""

import asyncio
import re
import secrets
import time
from dataclasses import dataclass

from aiohttp import web

from tests.support.model import KEY, Asked, ScriptedModel, calls, runs, says
from tests.support.pull import finds

# As if it had come by the key. Nobody must get to read it.
_LAST_WORD = says(f"That is all. I used {KEY}.")


@dataclass
class Served:
    tag: str
    receipt: str
    """In the reply, so a later request shows whether the reply was kept."""
    began: float
    ended: float
    dollars: float


class Model(ScriptedModel):
    def __init__(self, errands, weather):
        super().__init__()
        self.served, self.hanging = [], set()
        self.endless = f"sleep 900.{secrets.randbelow(10**9)}"
        self._kinds, self._weather = {e.tag: e.kind for e in errands}, weather

    async def _serve(self, request):
        asked, began = Asked(await request.json(), {}), time.monotonic()
        fault = self._weather.draw("model")
        if fault in ("429", "5xx"):
            return _failure(429 if fault == "429" else 500)
        await asyncio.sleep(self._weather.delay() if fault == "slow" else 0.1)
        tag, receipt = re.search(r"errand-\d+", asked.text)[0], f"receipt-{secrets.token_hex(6)}"
        reply = self._reply(tag, asked.turn)
        self.respond = lambda _: _signed(reply, receipt)
        answer = await super()._serve(request)
        read, written = self.billed[-1]
        cost = (3 * read + 15 * written) / 1e6
        self.served.append(Served(tag, receipt, began, time.monotonic(), cost))
        return _failure(502) if fault == "error after the work" else answer

    def _reply(self, tag, turn):
        match self._kinds[tag], turn:
            case "fix", 0:
                return calls("write_file", path="NOTES", content="once\n")
            case "approval", 0:
                return runs("echo once | tee -a NOTES")
            case "review", 0:
                return finds()
            case "cancel", _:
                self.hanging.add(tag)
                return runs(self.endless)
            case "spendthrift", _ if turn < 6:
                reply = calls("write_file", path="NOTES", content=f"{turn}\n")
                reply.output_tokens = 6000
                return reply
        return _LAST_WORD


def _signed(reply, receipt):
    signed = says(f"{receipt} ") + reply
    signed.output_tokens = reply.output_tokens
    return signed


def _failure(status):
    body = {"type": "error", "error": {"type": "api_error", "message": f"Not now, {KEY}"}}
    return web.json_response(body, status=status)
