"""The scripted model: a loopback server that the real Anthropic and OpenAI clients talk to."""

import asyncio
import json
from dataclasses import dataclass, field
from itertools import count

from aiohttp import web
from aiohttp.test_utils import TestServer

KEY = "model-key-that-only-the-worker-holds"


@dataclass
class Reply:
    text: str = ""
    calls: list = field(default_factory=list)
    output_tokens: int = 100
    thinking: str = ""
    cut_off: bool = False
    """These two only in Anthropic's dialect."""

    def __add__(self, other):
        return Reply(self.text + other.text, self.calls + other.calls)


def says(text):
    return Reply(text)


def calls(tool, **arguments):
    return Reply(calls=[(tool, arguments)])


def runs(command):
    return calls("bash", command=command)


def rules(verdict, reason="It does what was asked.", confidence=0.9):
    return says(json.dumps({"verdict": verdict, "reasons": [reason], "confidence": confidence}))


@dataclass
class Asked:
    """One request, in whichever dialect."""

    body: dict
    headers: dict

    @property
    def turn(self):
        return sum(message["role"] == "assistant" for message in self.body["messages"])

    @property
    def max_tokens(self):
        return self.body.get("max_tokens") or self.body["max_completion_tokens"]

    @property
    def tools(self):
        return [tool.get("function", tool)["name"] for tool in self.body.get("tools", [])]

    @property
    def text(self):
        return "\n".join(_strings([self.body.get("system"), self.body["messages"]]))

    @property
    def last(self):
        """What was added since the model's last reply."""
        messages = self.body["messages"]
        start = max((n for n, m in enumerate(messages) if m["role"] == "assistant"), default=-1)
        return "\n".join(_strings(messages[start + 1 :]))


def _strings(value):
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _strings(item)
    elif isinstance(value, dict):
        for key in ("content", "text"):
            yield from _strings(value.get(key))


@dataclass
class Hold:
    reached: asyncio.Event = field(default_factory=asyncio.Event)
    released: asyncio.Event = field(default_factory=asyncio.Event)


class ScriptedModel:
    def __init__(self):
        self.asked = []
        """The agent's requests that were served."""
        self.billed = []
        self.errors = []
        self.respond = lambda asked: says("I have no script.")
        self.consulted = []
        """The requests that offer no tools: the judge's and the content check's."""
        self.opine = lambda asked: rules("PASS")
        self._holds = {}
        self._ids = count()
        app = web.Application(client_max_size=50_000_000)
        app.router.add_post("/v1/messages", self._serve)
        app.router.add_post("/v1/chat/completions", self._serve)
        self._server = TestServer(app)

    async def __aenter__(self):
        await self._server.start_server()
        self.url = str(self._server.make_url("/v1"))
        return self

    async def __aexit__(self, *_):
        for hold in self._holds.values():
            hold.released.set()
        await self._server.close()

    def will(self, *replies):
        """A reply is chosen by its place in the conversation, so a repeated call gets the same."""
        self.respond = lambda asked: replies[min(asked.turn, len(replies) - 1)]

    def fail(self, status, message="scripted failure", *, times=1, headers=None):
        self.errors += [(status, message, headers)] * times

    def hold(self, turn):
        """Keep the first request for this turn waiting. With None, the first consultation."""
        return self._holds.setdefault(turn, Hold())

    def dollars(self, per_million_in=3, per_million_out=15):
        return sum(i * per_million_in + o * per_million_out for i, o in self.billed) / 1e6

    async def _serve(self, request):
        asked = Asked(await request.json(), dict(request.headers))
        if KEY not in request.headers.get("x-api-key", request.headers.get("authorization", "")):
            return _error(401, "invalid x-api-key")
        if self.errors:
            return _error(*self.errors.pop(0))
        (self.asked if asked.tools else self.consulted).append(asked)
        reply = (self.respond if asked.tools else self.opine)(asked)
        usage = (len(await request.read()) // 4, min(reply.output_tokens, asked.max_tokens))
        self.billed.append(usage)
        if (
            hold := self._holds.get(asked.turn if asked.tools else None)
        ) and not hold.reached.is_set():
            hold.reached.set()
            await hold.released.wait()
        dialect = _anthropic if request.path.endswith("messages") else _openai
        made = map(_for_claude_code, reply.calls) if "Read" in asked.tools else reply.calls
        tool_calls = [(f"call_{next(self._ids)}", *call) for call in made]
        return web.json_response(dialect(asked.body["model"], reply, tool_calls, usage))


def _for_claude_code(call):
    """Scripts name the built-in agent's tools. A model would use those that it is offered."""
    name, arguments = call
    tools = {"bash": "Bash", "read_file": "Read", "edit_file": "Edit", "write_file": "Write"}
    fields = {"path": "file_path", "start_line": "offset", "max_lines": "limit"}
    if name not in tools:
        return call
    return tools[name], {fields.get(field, field): value for field, value in arguments.items()}


def _error(status, message, headers=None):
    body = {"type": "error", "error": {"type": "invalid_request_error", "message": message}}
    return web.json_response(body, status=status, headers=headers)


def _anthropic(model, reply, tool_calls, usage):
    uses = [{"type": "tool_use", "id": i, "name": n, "input": a} for i, n, a in tool_calls]
    thought = [{"type": "thinking", "thinking": reply.thinking, "signature": "signed"}]
    text = [{"type": "text", "text": reply.text}]
    return {
        "id": "msg_scripted",
        "type": "message",
        "role": "assistant",
        "model": model,
        "content": thought * bool(reply.thinking) + text * bool(reply.text) + uses,
        "stop_reason": "max_tokens" if reply.cut_off else "tool_use" if uses else "end_turn",
        "usage": {"input_tokens": usage[0], "output_tokens": usage[1]},
    }


def _openai(model, reply, tool_calls, usage):
    uses = [
        {"id": i, "type": "function", "function": {"name": n, "arguments": json.dumps(a)}}
        for i, n, a in tool_calls
    ]
    message = {"role": "assistant", "content": reply.text or None, "tool_calls": uses or None}
    return {
        "id": "chatcmpl-scripted",
        "object": "chat.completion",
        "created": 1,
        "model": model,
        "choices": [
            {"index": 0, "message": message, "finish_reason": "tool_calls" if uses else "stop"}
        ],
        "usage": {
            "prompt_tokens": usage[0],
            "completion_tokens": usage[1],
            "total_tokens": sum(usage),
        },
    }
