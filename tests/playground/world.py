"""A started playground with one repository, a webhook receiver, and clients for REST and git."""

import asyncio
import os
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import aiohttp
import jwt
import orjson
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from playground.server import Playground

NAME = "demo/shop"
REPO = f"/repos/{NAME}"
FILES = {"README.md": "# Shop\n", "src/cart.py": "one\ntwo\nthree\n"}


@cache
def rsa_key(name: str) -> tuple[rsa.RSAPrivateKey, str]:
    key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
    pem = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return key, pem.decode()


@dataclass
class Clock:
    time: float = field(default_factory=lambda: int(time.time()))

    def __call__(self) -> float:
        return self.time


@dataclass
class Answer:
    status: int
    headers: Mapping[str, str]
    links: Mapping[str, Any]
    text: str
    json: Any


async def git(folder: Path, *args: str, ok: bool = True) -> str:
    """Run git, check that it succeeded or failed as expected, and return all that it printed."""
    identity = ("-c", "user.name=contributor", "-c", "user.email=contributor@example.com")
    env = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1", "GIT_TERMINAL_PROMPT": "0"}
    process = await asyncio.create_subprocess_exec(
        *("git", *identity, *args),
        cwd=folder,
        env=env,
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    output = (await process.communicate())[0].decode()
    assert (process.returncode == 0) == ok, output
    return output.strip()


async def commit(folder: Path, files: Mapping[str, str | bytes], message: str = "Change") -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    await git(folder, "add", "--all")
    await git(folder, "commit", "--quiet", "--message", message)


@dataclass
class World:
    playground: Playground
    clock: Clock
    session: aiohttp.ClientSession
    folder: Path
    received: list[tuple[Mapping[str, str], bytes]]

    async def call(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        by: str = "maintainer",
        expect: int | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Answer:
        """Call the API. Without `expect`, any success will do."""
        url = path if path.startswith("http") else f"{self.playground.url}/api/v3{path}"
        headers = {"Authorization": f"Bearer {by}", **(headers or {})}
        async with self.session.request(
            method, url, json=body, headers=headers, allow_redirects=False
        ) as response:
            text = await response.text()
            assert response.status == expect if expect else response.status < 300, text
            data = await response.json() if response.content_type == "application/json" else None
            return Answer(response.status, response.headers, response.links, text, data)

    async def get(self, path: str, **options: Any) -> Any:
        return (await self.call("GET", path, **options)).json

    async def post(self, path: str, body: object = None, **options: Any) -> Any:
        return (await self.call("POST", path, body, **options)).json

    async def graphql(self, query: str, by: str = "maintainer", **variables: object) -> Any:
        body = {"query": query, "variables": variables}
        return await self.post(f"{self.playground.url}/api/graphql", body, by=by)

    def events(self) -> list[str]:
        return [f"{each.event}.{each.action}" for each in self.playground.deliveries]

    def jwt(self, key: str = "app", **claims: object) -> str:
        now = int(self.clock())
        claims = {"iss": self.playground.app.id, "iat": now - 60, "exp": now + 540, **claims}
        return jwt.PyJWS().encode(orjson.dumps(claims), rsa_key(key)[0], "RS256")

    async def token_url(self) -> str:
        return (await self.get("/app/installations", by=self.jwt()))[0]["access_tokens_url"]

    async def token(self, **narrowing: object) -> str:
        return (await self.post(await self.token_url(), narrowing, by=self.jwt()))["token"]

    async def issue(self, by: str = "maintainer", **fields: object) -> str:
        """Open an issue and return its path."""
        issue = await self.post(f"{REPO}/issues", {"title": "A bug", **fields}, by=by)
        return f"{REPO}/issues/{issue['number']}"

    def remote(self, secret: str = "contributor", name: str = NAME) -> str:
        return self.playground.url.replace("//", f"//x-access-token:{secret}@") + f"/{name}.git"

    async def clone(self, secret: str = "contributor", name: str = NAME) -> Path:
        target = self.folder / f"clone-{len(list(self.folder.iterdir()))}"
        await git(self.folder, "clone", "--quiet", self.remote(secret, name), str(target))
        return target

    async def push(self, clone: Path, branch: str, files: Mapping[str, str | bytes]) -> None:
        """Put one commit on top of the clone's `origin/main`, and push it as `branch`."""
        await git(clone, "checkout", "--quiet", "--detach", "origin/main")
        await commit(clone, files)
        await git(clone, "push", "origin", f"HEAD:refs/heads/{branch}")

    async def pull(self, head: str, **fields: object) -> str:
        """Open a pull request and return its path."""
        body = {"title": "A fix", "head": head, "base": "main", **fields}
        return f"{REPO}/pulls/{(await self.post(f'{REPO}/pulls', body))['number']}"


@asynccontextmanager
async def open_world(folder: Path) -> AsyncIterator[World]:
    received: list[tuple[Mapping[str, str], bytes]] = []

    async def receive(request: web.BaseRequest) -> web.Response:
        received.append((request.headers, await request.read()))
        return web.Response(status=202)

    clock = Clock()
    playground = Playground(folder / "playground", now=clock, private_key=rsa_key("app")[1])
    async with RawTestServer(receive) as receiver, playground, aiohttp.ClientSession() as session:
        playground.webhook_url = str(receiver.make_url("/"))
        await playground.add_repository(NAME, files=FILES)
        yield World(playground, clock, session, folder, received)
