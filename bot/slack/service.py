"""Hearing from Slack through Bolt, by HTTP or by Socket Mode: verify, store, then acknowledge."""

import asyncio
import os
import re
from collections.abc import Awaitable, Callable
from typing import Any

import structlog
from aiohttp import web
from slack_bolt.adapter.aiohttp import to_aiohttp_response, to_bolt_request
from slack_bolt.adapter.socket_mode.aiohttp import AsyncSocketModeHandler
from slack_bolt.async_app import AsyncApp
from slack_bolt.authorization import AuthorizeResult
from slack_sdk.signature import SignatureVerifier
from slack_sdk.web.async_client import AsyncWebClient

from bot.handlers import slack as handlers
from bot.handlers.slack import Payload
from bot.slack import wording
from bot.slack.client import Slack
from bot.slack.incoming import Incoming
from bot.slack.text import as_typed
from core.approvals import Decision
from core.failures import Refused, Unavailable
from core.redaction import Redactor
from core.store import approvals
from core.store.db.database import Database
from core.store.queues import inbox

log = structlog.get_logger()

_ANYTHING = re.compile("")
Ack = Callable[[], Awaitable[object]]


class SlackService:
    def __init__(
        self, db: Database, slack: Slack, signing_secret: str | None, redactor: Redactor
    ) -> None:
        self._db = db
        self._slack = slack
        self._redactor = redactor
        self._verifier = SignatureVerifier(signing_secret, db.clock) if signing_secret else None  # type: ignore[arg-type]

        async def authorize() -> AuthorizeResult:
            """Bolt's own calls Slack on the first request, and drops events if that fails."""
            return AuthorizeResult(enterprise_id=None, team_id=None, bot_token=slack.web.token)

        os.environ.pop("SLACK_CLIENT_ID", None)  # With it, Bolt would switch to its own OAuth.
        self._bolt = AsyncApp(
            client=AsyncWebClient(base_url=slack.web.base_url, session=slack.web.session),
            authorize=authorize,
            process_before_response=True,
            request_verification_enabled=False,  # Done below, before anything is parsed or logged.
        )
        self._bolt.event(_ANYTHING)(self._on_event)
        self._bolt.command(_ANYTHING)(self._on_command)
        self._bolt.block_action(_ANYTHING)(self._on_click)
        self._bolt.view_submission(wording.REVISE)(self._on_submission)

    async def receive(self, http: web.Request) -> web.Response:
        body = await http.read()
        stamp, signature = (
            http.headers.get(f"X-Slack-{n}", "") for n in ("Request-Timestamp", "Signature")
        )
        well_formed = re.fullmatch(r"[0-9]{1,12}", stamp) and signature.isascii()
        try:
            if not (
                self._verifier
                and well_formed
                and self._verifier.is_valid(body.decode(errors="replace"), stamp, signature)
            ):
                raise web.HTTPUnauthorized(text="The signature is wrong, missing or too old.\n")
            request = await to_bolt_request(http)
        except (ValueError, AttributeError, TypeError, KeyError, RecursionError):
            raise web.HTTPBadRequest(text="The body is not one of Slack's.\n") from None
        return await to_aiohttp_response(await self._bolt.async_dispatch(request))

    async def listen(self, app_token: str, stopping: asyncio.Event) -> None:
        """Socket Mode. Its client reconnects by itself, for as long as it takes."""
        if not app_token:
            return
        socket: Any = AsyncSocketModeHandler(self._bolt, app_token)
        connecting = asyncio.create_task(socket.connect_async())
        try:
            await stopping.wait()
        finally:
            connecting.cancel()
            await socket.close_async()

    async def _on_event(self, body: Payload) -> None:
        await self._store(handlers.event(body, self._db.clock.now()))

    async def _on_command(self, body: Payload, ack: Ack) -> None:
        await self._store(handlers.command(body, self._db.clock.now()))
        await ack()

    async def _on_submission(self, body: Payload, ack: Ack) -> None:
        await self._store(handlers.submission(body, self._db.clock.now()))
        await ack()

    async def _on_click(self, body: Payload, ack: Ack) -> None:
        click = handlers.click(body, self._db.clock.now())
        if click and click.text == wording.REVISE:
            click = await self._open_form(click, body["trigger_id"])
        await self._store(click)
        await ack()

    async def _open_form(self, click: Incoming, trigger: str) -> Incoming | None:
        """At once, since a trigger lasts three seconds. Rights are checked when it is sent."""
        approval = await self._db.read(lambda tx: approvals.find(tx, click.about or ""))
        if approval is None or approval.status is not Decision.OPEN:
            return click.model_copy(update={"text": wording.DENY})  # It is told what was decided.
        try:
            await self._slack.call(
                "views.open", trigger_id=trigger, view=wording.revision_form(click)
            )
        except (Refused, Unavailable) as error:
            log.warning("the form did not open", error=str(error))
        return None

    async def _store(self, asked: Incoming | None) -> None:
        if asked is None:
            return
        if secrets := self._redactor.find(as_typed(asked.text)):
            sealed = {"text": self._redactor.redact(asked.text), "credential": secrets[0].kind}
            asked = asked.model_copy(update=sealed)
        lane, payload, key = asked.lane, asked.model_dump_json(), asked.key
        stored = await self._db.write(lambda tx: inbox.add(tx, lane, payload, key=key))
        log.info("request received", request=key, repeat=not stored)
