"""Being a GitHub App: its JWT, who it is, and tokens narrowed to one repository and one purpose."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar
from weakref import WeakValueDictionary

import aiohttp
import jwt
from cachetools import TLRUCache

from bot.github.api import Api, Rejected, Throttle
from bot.github.intake.pages import Reader
from bot.settings.model import GitHubSettings
from core.clock import Clock
from core.failures import Cause, HeldBack, Refused
from core.store.db.database import Database
from core.store.gauges import Gauges
from core.threads import Repository

Permissions = Mapping[str, str]
A = TypeVar("A", bound=Api)

READ: Permissions = {"metadata": "read", "contents": "read"}
TALK: Permissions = {**READ, "issues": "write", "pull_requests": "write", "checks": "write"}
PUSH: Permissions = {**READ, "contents": "write"}
RESOLVE: Permissions = {**PUSH, "pull_requests": "write"}
"""GitHub wants both for resolving a review thread."""

# Lifetimes leave room for a clock that is a couple of minutes off, and for a slow push.
_JWT_BACKDATED, _JWT_VALID, _JWT_REUSED = 150, 420, 240
_TOKEN_REUSED = 45 * 60
_PARTIAL_TOKEN_REUSED = 1
_OPTIONAL, _WITHOUT_OPTIONAL_REUSED = {"checks", "actions"}, 300


@dataclass(frozen=True)
class Identity:
    slug: str
    owner: str

    @property
    def login(self) -> str:
        return f"{self.slug}[bot]"


@dataclass(frozen=True)
class _Token:
    value: str
    seconds: float


class GitHubApp:
    def __init__(
        self,
        settings: GitHubSettings,
        session: aiohttp.ClientSession,
        clock: Clock,
        db: Database | None = None,
    ) -> None:
        self.settings = settings
        self.known_identity: Identity | None = None
        self._client = partial(Api, session, settings.api_url, clock=clock)
        self._clock = clock
        self._gauges = Gauges(clock, db)
        self._throttles: dict[str, Throttle] = {}
        self._tokens: TLRUCache[object, _Token] = TLRUCache(
            4096, lambda _, token, now: now + token.seconds, timer=clock.now
        )
        self._minting: WeakValueDictionary[object, asyncio.Lock] = WeakValueDictionary()
        self.as_app = self._client(self._jwt, Throttle(self._gauges, "github:app"))
        self._reader = partial(Reader, session, settings.api_url, clock=clock)
        self.own_reader = self._reader(self._jwt, Throttle(self._gauges, "github:deliveries"))

    async def identity(self) -> Identity:
        if self.known_identity is None:
            app = await self.as_app.getitem("/app")
            owner = app["owner"].get("login") or app["owner"]["slug"]
            self.known_identity = Identity(app["slug"], owner)
        return self.known_identity

    async def granted(self, installation: str) -> Permissions:
        found = await self.as_app.find("/app/installations/{id}", id=installation)
        if found is None or found.get("suspended_at"):
            raise Refused(Cause.NO_ACCESS)
        permissions: Permissions = found["permissions"]
        return permissions

    def lowest_quota(self) -> dict[str, int]:
        """By resource, over all installations. A figure from an hour that has ended is left out."""
        lowest: dict[str, int] = {}
        for throttle in self._throttles.values():
            for resource, (left, reset) in throttle.quotas.items():
                if reset > self._clock.now():
                    lowest[resource] = min(left, lowest.get(resource, left))
        return lowest

    def yield_to_people(self, installation: str) -> None:
        """Before work that nobody waits for. It is put off while few calls are left."""
        throttle = self._throttle(installation)
        left, reset = throttle.quotas.get("core", (0, 0))
        if left < throttle.reserve and (wait := reset - self._clock.now()) > 0:
            raise HeldBack("the rest of GitHub's rate limit is kept for people", wait + 1)

    def api(self, repository: Repository, permissions: Permissions = TALK) -> Api:
        credential = partial(self.token, repository, permissions)
        return self._client(credential, self._throttle(repository.installation))

    def with_token(self, repository: Repository, token: str) -> Api:
        async def credential(rejected: str | None) -> str:
            return token

        return self._client(credential, self._throttle(repository.installation))

    def reader(self, repository: Repository, permissions: Permissions) -> Reader:
        credential = partial(self.token, repository, permissions)
        return self._reader(credential, self._throttle(repository.installation))

    def client(self, kind: type[A], repository: Repository, permissions: Permissions) -> A:
        """Like `api`, for a subclass of `Api`."""
        session, url = self._client.args
        credential = partial(self.token, repository, permissions)
        return kind(session, url, credential, self._throttle(repository.installation), self._clock)

    def installation_reader(self, installation: str) -> Reader:
        """Sees which repositories an installation has, and nothing that is in them."""
        credential = partial(self._listing_token, installation)
        return self._reader(credential, self._throttle(installation))

    async def token(
        self, repository: Repository, permissions: Permissions, rejected: str | None = None
    ) -> str:
        key = (
            repository.installation,
            repository.id or repository.name,
            *sorted(permissions.items()),
        )
        async with self._minting.setdefault(key, asyncio.Lock()):
            token = self._tokens.get(key)
            if token is None or token.value == rejected:
                token = self._tokens[key] = await self._mint(repository, permissions)
            return token.value

    def _throttle(self, installation: str) -> Throttle:
        fresh = Throttle(self._gauges, f"github:{installation}")
        return self._throttles.setdefault(installation, fresh)

    async def _mint(self, repository: Repository, wanted: Permissions) -> _Token:
        try:
            try:
                return _Token(await self._ask(repository, wanted), _TOKEN_REUSED)
            except Rejected as error:
                if error.status != 422:
                    raise
            # Take what there is: it may be enough to tell the thread what is missing.
            granted = await self.granted(repository.installation)
            some = {
                name: level if granted[name] == "write" else "read"
                for name, level in wanted.items()
                if name in granted
            }
            enough = {name for name in wanted if some.get(name) != wanted[name]} <= _OPTIONAL
            seconds = _WITHOUT_OPTIONAL_REUSED if enough else _PARTIAL_TOKEN_REUSED
            return _Token(await self._ask(repository, some), seconds)
        except Rejected as error:
            raise Refused(Cause.NO_ACCESS, error.failure.output) from error

    async def _ask(self, repository: Repository, permissions: Permissions) -> str:
        which: dict[str, object] = {"repositories": [repository.name.partition("/")[2]]}
        if repository.id:
            which = {"repository_ids": [int(repository.id)]}
        answer = await self.as_app.post(
            "/app/installations/{id}/access_tokens",
            {"id": repository.installation},
            data={**which, "permissions": dict(permissions)},
        )
        return str(answer["token"])

    async def _listing_token(self, installation: str, rejected: str | None) -> str:
        key = ("listing", installation)
        token = self._tokens.get(key)
        if token is None or token.value == rejected:
            answer = await self.as_app.post(
                "/app/installations/{id}/access_tokens",
                {"id": installation},
                data={"permissions": {"metadata": "read"}},
            )
            token = self._tokens[key] = _Token(answer["token"], _TOKEN_REUSED)
        return token.value

    async def _jwt(self, rejected: str | None) -> str:
        token = self._tokens.get("jwt")
        if token is None or token.value == rejected:
            now = int(self._clock.now())
            claims = {"iat": now - _JWT_BACKDATED, "exp": now + _JWT_VALID}
            signed = jwt.encode(
                {**claims, "iss": self.settings.github_app_id},
                self.settings.github_private_key,
                "RS256",
            )
            token = self._tokens["jwt"] = _Token(signed, _JWT_REUSED)
        return token.value
