"""Another git host: real git over HTTP with two tokens, and a hook that answers as GitLab does."""

import asyncio
import base64
import os
from contextlib import asynccontextmanager

from aiohttp import web

from tests.playground.world import commit, git

READ, WRITE = "the-read-token", "the-write-token"
PAGES = "https://gitlab.example/acme/tool"

_HOOK = rf"""#!/bin/sh
read old new ref
: > options
for n in $(seq 0 $((${{GIT_PUSH_OPTION_COUNT:-0}} - 1))); do
    printenv "GIT_PUSH_OPTION_$n" >> options
done
echo "Maintenance tonight: see {PAGES}/-/merge_requests/99"
if grep -qx merge_request.create options && [ ! -e merge-requests-off ]; then
    git update-ref refs/merge-requests/7/head "$new"
    printf '\nView merge request for %s:\n  %s\n\n' "${{ref#refs/heads/}}" \
        {PAGES}/-/merge_requests/7
fi
"""


class GitHost:
    def __init__(self, folder):
        self.path = folder / "tool.git"
        self.url = ""
        self.used = set()
        """Each service that was called, with its token."""
        self.loses_answers = False

    async def git(self, *arguments):
        return await git(self.path, *arguments)

    async def branches(self):
        return (await self.git("branch", "--format=%(refname:short)", "--list", "agent/*")).split()

    def options(self):
        """Of the latest push."""
        lines = (self.path / "options").read_text().split("\n")[:-1]
        return dict(line.removeprefix("merge_request.").partition("=")[::2] for line in lines)

    def hook(self, name, script):
        (self.path / "hooks" / name).write_text(script)
        (self.path / "hooks" / name).chmod(0o755)

    async def serve(self, request):
        service = request.query.get("service") or request.path.rpartition("/")[2]
        header = request.headers.get("Authorization", "").removeprefix("Basic ")
        user, _, token = base64.b64decode(header).decode().partition(":")
        allowed = [WRITE] if service == "git-receive-pack" else [READ, WRITE]
        if user != "robot" or token not in allowed:
            return web.Response(status=401, headers={"WWW-Authenticate": "Basic"})
        self.used.add((service, token))
        variables = {
            "PATH": os.environ["PATH"],
            "GIT_PROJECT_ROOT": str(self.path.parent),
            "GIT_HTTP_EXPORT_ALL": "1",
            "GIT_PROTOCOL": request.headers.get("Git-Protocol", ""),
            "REMOTE_USER": user,
            "REQUEST_METHOD": request.method,
            "PATH_INFO": request.path,
            "QUERY_STRING": request.query_string,
            "CONTENT_TYPE": request.content_type,
        }
        pipe = asyncio.subprocess.PIPE
        backend = await asyncio.create_subprocess_exec(
            "git", "http-backend", env=variables, stdin=pipe, stdout=pipe
        )
        head, _, body = (await backend.communicate(await request.read()))[0].partition(b"\r\n\r\n")
        if self.loses_answers and request.path.endswith("git-receive-pack"):
            return web.Response(status=502)
        headers = dict(line.split(": ", 1) for line in head.decode().split("\r\n"))
        return web.Response(
            status=int(headers.pop("Status", "200")[:3]), body=body, headers=headers
        )


@asynccontextmanager
async def open_git_host(folder, files):
    host, seed = GitHost(folder), folder / "seed"
    seed.mkdir(parents=True)
    await git(seed, "init", "--initial-branch=trunk")
    await commit(seed, files)
    await git(folder, "clone", "--bare", "seed", host.path.name)
    await host.git("config", "receive.advertisePushOptions", "true")
    host.hook("post-receive", _HOOK)
    application = web.Application()
    application.router.add_route("*", "/{path:.*}", host.serve)
    runner = web.AppRunner(application)
    await runner.setup()
    try:
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        host.url = f"http://127.0.0.1:{runner.addresses[0][1]}/tool.git"
        yield host
    finally:
        await runner.cleanup()
