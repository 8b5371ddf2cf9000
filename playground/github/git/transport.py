"""Git's smart HTTP protocol, answered by `git upload-pack` and `git receive-pack`."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

from aiohttp import web
from aiohttp.abc import AbstractStreamWriter

from playground.github import access
from playground.github.errors import ApiError
from playground.github.git import process, rules
from playground.github.hub import Hub
from playground.github.records import Repository
from playground.github.traffic import Endpoint

FETCH, PUSH = "git-upload-pack", "git-receive-pack"
CHUNK = 256 * 1024

Service = Callable[[web.Request, access.Caller, Repository], Awaitable[web.StreamResponse]]


def routes(hub: Hub) -> list[Endpoint]:
    server = GitServer(hub)
    return [
        ("GET", "/{owner}/{name}/info/refs", partial(server.admit, None, server.advertise)),
        ("POST", f"/{{owner}}/{{name}}/{FETCH}", partial(server.admit, FETCH, server.fetch)),
        ("POST", f"/{{owner}}/{{name}}/{PUSH}", partial(server.admit, PUSH, server.push)),
    ]


class GitServer:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._hooks = rules.install_hook(hub.site.root)
        self._capabilities: dict[int, bytes] = {}

    async def admit(
        self, service: str | None, serve: Service, request: web.Request
    ) -> web.StreamResponse:
        service = service or request.query.get("service")
        try:
            caller, repo = self._authorize(request, service)
        except ApiError as error:
            challenge = {"WWW-Authenticate": 'Basic realm="GitHub"'} if error.status == 401 else {}
            return web.Response(status=error.status, text=error.message, headers=challenge)
        return await serve(request, caller, repo)

    async def advertise(
        self, request: web.Request, caller: access.Caller, repo: Repository
    ) -> web.Response:
        service, env = request.query["service"], _protocol(request)
        command = (service.removeprefix("git-"), "--stateless-rpc", "--advertise-refs", ".")
        if service == FETCH and env:
            # Version 2 opens with capabilities alone, and those never change.
            if repo.id not in self._capabilities:
                self._capabilities[repo.id] = await process.run(repo.git.path, *command, env=env)
            body = self._capabilities[repo.id]
        else:
            banner = rules.packet(f"# service={service}\n".encode()) + b"0000"
            body = banner + await repo.git.run(*command)
        return web.Response(body=body, content_type=f"application/x-{service}-advertisement")

    async def fetch(
        self, request: web.Request, caller: access.Caller, repo: Repository
    ) -> web.StreamResponse:
        return Pack(repo, await request.read(), _protocol(request))

    async def push(
        self, request: web.Request, caller: access.Caller, repo: Repository
    ) -> web.Response:
        env = caller.rules(repo).hook_environment
        options = ("-c", f"core.hooksPath={self._hooks}") if env else ()
        command = (*options, "receive-pack", "--stateless-rpc", ".")
        try:
            async with process.spawn(repo.git.path, *command, env=env) as git:
                assert git.stdin
                with suppress(ConnectionError):  # Either end left; git reports what it got.
                    async for chunk in request.content.iter_any():
                        git.stdin.write(chunk)
                        await git.stdin.drain()
                git.stdin.close()
                report, _ = await git.communicate()
        finally:
            # Before the answer, so that whoever pushed finds the API already up to date.
            await asyncio.shield(self._hub.pulls.branches_moved(caller, repo))
        body = rules.reword(report)
        return web.Response(body=body, content_type=f"application/x-{PUSH}-result")

    def _authorize(
        self, request: web.Request, service: str | None
    ) -> tuple[access.Caller, Repository]:
        site, names = self._hub.site, request.match_info
        if service not in (FETCH, PUSH):
            raise ApiError(403, "Please upgrade your git client.")
        repo = site.repository(f"{names['owner']}/{names['name'].removesuffix('.git')}")
        if (
            repo
            and not repo.private
            and service == FETCH
            and "Authorization" not in request.headers
        ):
            return access.Caller(site, "visitor"), repo
        caller = access.authenticate(site, request.headers.get("Authorization", ""))
        if repo is None or not caller.sees(repo):
            raise ApiError(404, "Repository not found.")
        if not caller.may(repo, "contents", "write" if service == PUSH else "read"):
            raise ApiError(403, f"Permission to {repo.full_name}.git denied to {caller.login}.")
        if service == PUSH and repo.archived:
            raise ApiError(403, "This repository was archived so it is read-only.")
        return caller, repo


class Pack(web.StreamResponse):
    """The answer to a fetch. Git starts only once it is sent, so a fault can still replace it."""

    def __init__(self, repo: Repository, wants: bytes, env: dict[str, str]) -> None:
        super().__init__(headers={"Content-Type": f"application/x-{FETCH}-result"})
        self._folder, self._wants, self._env = repo.git.path, wants, env

    async def prepare(self, request: web.BaseRequest) -> AbstractStreamWriter | None:
        writer = await super().prepare(request)
        command = ("upload-pack", "--stateless-rpc", ".")
        async with process.spawn(self._folder, *command, env=self._env) as git:
            assert git.stdin
            assert git.stdout
            git.stdin.write(self._wants)
            git.stdin.close()
            while chunk := await git.stdout.read(CHUNK):
                await self.write(chunk)
            await git.wait()
        return writer


def _protocol(request: web.Request) -> dict[str, str]:
    modern = re.search(r"\bversion=2\b", request.headers.get("Git-Protocol", ""))
    return {"GIT_PROTOCOL": "version=2"} if modern else {}
