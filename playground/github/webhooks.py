"""Signed webhook deliveries and their log. Like GitHub, it never retries one by itself."""

import asyncio
import hmac
import time
import uuid
from dataclasses import dataclass, field, replace
from urllib.parse import urlencode

import aiohttp
import orjson

from playground.github.access import covers
from playground.github.records import Account, Json, Repository
from playground.github.shapes import accounts, repositories
from playground.github.site import Site
from playground.store import Record

TIMEOUT = 10
MAX_CONNECTIONS = 64
MAX_LOGGED = 20_000
MAX_ANSWER_BYTES = 4096


@dataclass(eq=False)
class Delivery(Record):
    guid: str
    event: str
    action: str
    installation_id: int | None
    repository_id: int | None
    text: str = field(repr=False)
    delivered_at: int
    redelivery: bool = False
    url: str = ""
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    # Logged as failed before it is sent, which is the truth if the process dies meanwhile.
    status_code: int = 0
    status: str = "failed to connect to host"
    duration: float = 0.0
    answer: str = field(default="", repr=False)
    sent_at: float = field(init=False, default=0.0)
    in_flight: bool = field(init=False, default=False)

    @property
    def payload(self) -> Json:
        payload: Json = orjson.loads(self.text)
        return payload


class Webhooks:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.url: str | None = None
        self.form = False
        self.log = site.store.load(Delivery)
        self._session: aiohttp.ClientSession | None = None
        self._connections = asyncio.Semaphore(MAX_CONNECTIONS)
        self._sending: set[asyncio.Task[Delivery]] = set()

    def emit(self, event: str, action: str, repo: Repository, sender: str, details: Json) -> None:
        site = self._site
        permission = accounts.SUBSCRIPTIONS[event]
        subscribed = site.app.state == "active" and covers(site.app.permissions, permission, "read")
        if site.app.has_webhook and subscribed and repo.installed:
            owner = site.account(repo.owner)
            context = {
                "repository": repositories.repository(site, repo),
                "sender": accounts.user(site, sender),
                "installation": accounts.installation_stub(owner),
            }
            self._deliver(event, action, owner, repo.id, details | context)

    def emit_installation(self, event: str, action: str, owner: Account, details: Json) -> None:
        """News of the installation itself, which needs no permission."""
        if self._site.app.has_webhook:
            context = {
                "installation": accounts.installation(self._site, owner),
                "sender": accounts.user(self._site, "maintainer"),
            }
            self._deliver(event, action, owner, None, details | context)

    def redeliver(self, delivery: Delivery) -> asyncio.Task[Delivery]:
        fresh = replace(delivery, status_code=0, status=Delivery.status, duration=0.0, answer="")
        fresh.redelivery = True
        return self._start(fresh)

    async def settled(self) -> None:
        while self._sending:
            await asyncio.wait(self._sending)

    async def close(self) -> None:
        for task in self._sending:
            task.cancel()
        await self.settled()
        if self._session:
            await self._session.close()
            self._session = None

    def _deliver(
        self, event: str, action: str, owner: Account, repo_id: int | None, details: Json
    ) -> None:
        payload = {"action": action, **details}
        if owner.type == "Organization":
            payload["organization"] = accounts.organization(self._site, owner)
        guid, text = str(uuid.uuid4()), orjson.dumps(payload).decode()
        self._start(Delivery(0, guid, event, action, owner.installation_id, repo_id, text, 0))

    def _start(self, delivery: Delivery) -> asyncio.Task[Delivery]:
        store = self._site.store
        body = (urlencode({"payload": delivery.text}) if self.form else delivery.text).encode()
        delivery.id, delivery.delivered_at = store.next_id(), self._site.timestamp()
        delivery.url, delivery.headers = self.url or "", self._headers(delivery, body)
        delivery.in_flight, delivery.sent_at = True, time.perf_counter()
        store.save(delivery)
        self.log.append(delivery)
        if len(self.log) > MAX_LOGGED:
            store.delete(self.log.pop(0))
        task = asyncio.create_task(self._send(delivery, body))
        self._sending.add(task)
        task.add_done_callback(self._sending.discard)
        return task

    def _headers(self, delivery: Delivery, body: bytes) -> dict[str, str]:
        app = self._site.app
        secret = app.webhook_secret.encode()
        return {
            "Accept": "*/*",
            "Content-Type": f"application/{'x-www-form-urlencoded' if self.form else 'json'}",
            "User-Agent": "GitHub-Hookshot/playground",
            "X-GitHub-Delivery": delivery.guid,
            "X-GitHub-Event": delivery.event,
            "X-GitHub-Hook-ID": str(app.id),
            "X-GitHub-Hook-Installation-Target-ID": str(app.id),
            "X-GitHub-Hook-Installation-Target-Type": "integration",
            "X-Hub-Signature": f"sha1={hmac.digest(secret, body, 'sha1').hex()}",
            "X-Hub-Signature-256": f"sha256={hmac.digest(secret, body, 'sha256').hex()}",
        }

    async def _send(self, delivery: Delivery, body: bytes) -> Delivery:
        try:
            async with self._connections, asyncio.timeout(TIMEOUT):
                delivery.sent_at = time.perf_counter()
                await self._post(delivery, body)
        except TimeoutError:
            delivery.status_code, delivery.status = 0, "timed out"
        except (aiohttp.ClientError, OSError):
            delivery.status_code, delivery.status = 0, Delivery.status
        finally:
            delivery.in_flight = False
        delivery.duration = round(time.perf_counter() - delivery.sent_at, 2)
        self._site.store.save(delivery)
        return delivery

    async def _post(self, delivery: Delivery, body: bytes) -> None:
        if self._session is None:
            # A pooled connection to a receiver that has since restarted would lose a delivery.
            self._session = aiohttp.ClientSession(connector=aiohttp.TCPConnector(force_close=True))
        async with self._session.post(
            delivery.url, data=body, headers=delivery.headers, allow_redirects=False
        ) as response:
            code = delivery.status_code = response.status
            delivery.status = "OK" if code < 300 else f"Invalid HTTP Response: {code}"
            answer = await response.content.read(MAX_ANSWER_BYTES)
            delivery.answer = answer.decode(errors="replace")
