"""One request as a route sees it, already checked against the description, and its answer."""

import asyncio
import base64
import contextlib
import re
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from aiohttp import web
from pydantic import JsonValue

from bot.api.auth import NOBODY, Caller
from bot.api.errors import ApiError, forbidden, invalid, not_found
from bot.api.services import Services
from core.events import EventType
from core.store import events, receipts, runs, tasks
from core.store.db.transaction import Tx
from core.store.receipts import Receipt
from core.tasks import Task
from core.text.shortening import one_line

T = TypeVar("T")
Json = dict[str, Any]


@dataclass(frozen=True)
class Answer:
    data: Any
    status: int = 200
    pagination: Json | None = None
    task_id: str | None = None
    """The task that it is about, with which its receipt goes."""
    is_task: bool = False
    """It can be waited for, and a replay shows the task as it then stands."""
    once: Mapping[str, str] = field(default_factory=dict)
    """Secrets, which no receipt keeps."""


class Repeated(Exception):
    """This command has been carried out before."""

    def __init__(self, receipt: Receipt) -> None:
        self.receipt = receipt


@dataclass
class Exchange:
    services: Services
    http: web.Request
    headers: dict[str, str]
    """Of the response."""
    caller: Caller = NOBODY
    parameters: Json = field(default_factory=dict)
    body: Json = field(default_factory=dict)
    file: bytes | None = None
    fingerprint: str = ""

    @property
    def base_url(self) -> str:
        return f"{self.services.public_url or f'{self.http.scheme}://{self.http.host}'}/v1"

    @property
    def audit(self) -> dict[str, JsonValue]:
        facts = {
            "request_id": self.headers["X-Request-Id"],
            "client_id": self.http.headers.get("X-Client-Id"),
            "source_ip": self.http.remote,
            "user_agent": self.http.headers.get("User-Agent"),
            "webhook_id": self.caller.webhook,
        }
        redact = self.services.screen.redactor.redact
        return {
            k: one_line(redact(v.encode(errors="replace").decode()), 200)
            for k, v in facts.items()
            if v
        }

    async def read(self, query: Callable[[Tx], T]) -> T:
        return await self.services.db.read(query)

    async def commit(self, command: Callable[[Tx], Answer]) -> Answer:
        """The command and its receipt are one transaction, so it happens once."""

        def once(tx: Tx) -> Answer:
            self.refuse_repeat(tx)
            answer = command(tx)
            if key := self.parameters.get("Idempotency-Key"):
                receipt = Receipt(
                    key=key,
                    owner=self.caller.login,
                    fingerprint=self.fingerprint,
                    task_id=answer.task_id,
                    answer=None if answer.is_task else answer.data,
                )
                receipts.insert(tx, receipt)
            return answer

        return await self.services.db.write(once)

    def refuse_repeat(self, tx: Tx) -> None:
        key = self.parameters.get("Idempotency-Key")
        if (receipt := receipts.find(tx, key) if key else None) is None:
            return
        if not self.caller.is_person(receipt.owner):
            raise ApiError(409, "DUPLICATE_TASK", "Somebody else has used this Idempotency-Key.")
        if receipt.fingerprint != self.fingerprint:
            message = "This Idempotency-Key was used for a different request."
            raise ApiError(409, "IDEMPOTENCY_CONFLICT", message)
        raise Repeated(receipt)

    def own_task(self, tx: Tx, task_id: str | None = None) -> Task:
        task = tasks.find(tx, task_id or self.parameters["task_id"])
        if task is None:
            raise not_found("task")
        if not self.caller.is_person(task.order.requester):
            raise forbidden("This task is somebody else's.")
        return task

    def note(self, tx: Tx, task: Task, command: str) -> None:
        """For the audit trail. Before the command, so that an ending stays the last event."""
        facts = {"command": command, "by": self.caller.login, **self.audit}
        events.append(tx, runs.latest(tx, task.id), EventType.API_COMMAND, facts)

    def position(self, pattern: str = "[0-9A-Z]{26}") -> str | None:
        """Where the page before ended."""
        if (token := self.parameters.get("next_token")) is None:
            return None
        with contextlib.suppress(ValueError):
            if re.fullmatch(pattern, text := base64.urlsafe_b64decode(f"{token}==").decode()):
                return text
        raise invalid("next_token", "it is not one that this list gave")

    def page(
        self, found: Sequence[T], place: Callable[[T], object], shape: Callable[[T], Json | None]
    ) -> Answer:
        """`found` has one more than the limit, if there is more. `shape` may leave some out."""
        shown, more = found[: self.parameters["limit"]], len(found) > self.parameters["limit"]
        token = base64.urlsafe_b64encode(str(place(shown[-1])).encode()) if more else b""
        pagination = {"next_token": token.decode().rstrip("=") or None, "has_more": more}
        return Answer([each for each in map(shape, shown) if each], pagination=pagination)

    def page_of_all(self, everything: Sequence[T], shape: Callable[[T], Json]) -> Answer:
        """For a short list that only grows at its end."""
        start = int(self.position("[0-9]{1,9}") or 0)
        rest = list(enumerate(everything, 1))[start:]
        return self.page(rest, lambda each: each[0], lambda each: shape(each[1]))

    @contextlib.asynccontextmanager
    async def watching(self, topic: str) -> AsyncIterator[asyncio.Event]:
        """Set at each change, and when the server stops."""
        with self.services.db.watch(topic) as changed:
            stop = asyncio.create_task(self.services.stopping.wait())
            stop.add_done_callback(lambda _: changed.set())
            try:
                yield changed
            finally:
                stop.cancel()

    @property
    def is_over(self) -> bool:
        transport = self.http.transport
        return self.services.stopping.is_set() or transport is None or transport.is_closing()
