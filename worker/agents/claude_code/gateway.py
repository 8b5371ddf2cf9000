"""What the program takes for Anthropic's API. It only passes calls to the session, which pays."""

import hmac
from collections.abc import Iterator
from uuid import uuid4

import orjson
from aiohttp import web

from worker.agents.claude_code.inbox import Inbox, ModelCall
from worker.agents.claude_code.request import BETAS, Request
from worker.models.verbatim import Json, Reply, well_formed

MAX_REQUEST = 32 * 1024 * 1024
_KINDS = ("main", "compaction")


def gateway(inbox: Inbox, token: str, model: str) -> web.Application:
    async def serve(http: web.Request) -> web.Response:
        given = http.headers.get("x-api-key", "").encode(errors="replace")
        if not hmac.compare_digest(given, token.encode()):
            return _refusal(401, "This is not the session's token.")
        kind = http.headers.get("x-claude-code-request-class")
        if kind not in _KINDS:
            return _refusal(400, "Only the agent's turns and summaries are served.")
        try:
            request = Request.model_validate(well_formed(await http.read()))
        except (ValueError, RecursionError):
            return _refusal(400, "This is no request for a message, or it has a server's tools.")
        betas = [
            b for b in http.headers.get("anthropic-beta", "").split(",") if b.startswith(BETAS)
        ]
        reply = await inbox.ask_model(ModelCall(request, betas, is_turn=kind == "main"))
        if isinstance(reply, str):
            return _refusal(400, reply)
        stream = b"".join(
            b"event: %b\ndata: %b\n\n" % (event["type"].encode(), orjson.dumps(event))
            for event in _events(reply, model)
        )
        return web.Response(body=stream, content_type="text/event-stream")

    app = web.Application(client_max_size=MAX_REQUEST)
    app.router.add_post("/v1/messages", serve)
    return app


def _refusal(status: int, message: str) -> web.Response:
    error = {"type": "invalid_request_error", "message": message}
    return web.json_response({"type": "error", "error": error}, status=status)


def _events(reply: Reply, model: str) -> Iterator[Json]:
    """A whole reply as a stream. It is paid for and saved before the program sees any of it."""
    usage = reply.usage.model_dump(exclude_none=True)
    message = {"id": f"msg_{uuid4().hex}", "type": "message", "role": "assistant", "model": model}
    yield {"type": "message_start", "message": {**message, "content": [], "usage": usage}}
    for index, block in enumerate(reply.content):
        start, deltas = _pieces(block.model_dump())
        yield {"type": "content_block_start", "index": index, "content_block": start}
        yield from ({"type": "content_block_delta", "index": index, "delta": d} for d in deltas)
        yield {"type": "content_block_stop", "index": index}
    yield {"type": "message_delta", "delta": {"stop_reason": reply.stop_reason}, "usage": usage}
    yield {"type": "message_stop"}


def _pieces(block: Json) -> tuple[Json, list[Json]]:
    if block["type"] == "tool_use":
        whole = orjson.dumps(block["input"]).decode()
        return {**block, "input": {}}, [{"type": "input_json_delta", "partial_json": whole}]
    streamed = [name for name in ("text", "thinking", "signature") if name in block]
    deltas = [{"type": f"{name}_delta", name: block[name]} for name in streamed]
    return block | dict.fromkeys(streamed, ""), deltas
