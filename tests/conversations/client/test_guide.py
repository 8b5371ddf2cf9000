"""The examples in docs/api.md, run as they are written."""

import asyncio
import re
from subprocess import PIPE

import yaml
from aiohttp import web

from tests.conversations.client.terminal import ROOT, finish
from tests.support import shop
from tests.support.shop import DONE, MEND


def examples(language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / "docs/api.md").read_text(), re.M | re.S
    )


async def bash(terminal, script, **variables):
    process = await asyncio.create_subprocess_exec(
        *("bash", "-euo", "pipefail", "-c", script),
        cwd=terminal.folder,
        env={**terminal.environment, **variables},
        stdout=PIPE,
        stderr=PIPE,
    )
    return (await finish(process)).out


async def test_every_curl_example(team, terminal, aiohttp_server):
    delivered = asyncio.Queue()

    async def receive(request):
        delivered.put_nowait((await request.read(), request.headers["X-Signature"]))
        return web.Response()

    app = web.Application()
    app.router.add_post("/", receive)
    callback = {"CALLBACK_URL": str((await aiohttp_server(app)).make_url("/"))}
    await team.restart(private_hosts="127.0.0.1")
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    team.model.respond = lambda ask: MEND if "edit_file" in ask.tools and not ask.turn else DONE

    script = "echo ---\n".join(examples("sh"))
    given = {"SHIPMATE_URL": team.bot.url, "REPO": shop.NAME, "CALLBACK_SECRET": "s3cret"}
    printed = (await bash(terminal, script, **given, **callback)).split("---\n")
    expected = (
        r"^\S{20,}$",
        r"/demo/shop/pull/\d+$",
        r"It now adds\.$",
        r"^task_created\n.*data: .*task_completed",
        r"passed$",
        r"It now adds\.\nAPPROVED$",
        r"^\w{26}$",
        r"^webhook$",
        r" 20[12] .* 200 .*Idempotent-Replay: true",
        r"^TASK_NOT_FOUND$",
    )
    for pattern, output in zip(expected, printed, strict=True):
        assert re.search(pattern, output, re.S), output

    exec(examples("python")[0], defined := {})
    body, signature = await delivered.get()
    assert defined["is_from_shipmate"](body, signature, "s3cret")
    assert not defined["is_from_shipmate"](body + b" ", signature, "s3cret")


async def test_the_actions_example_passes_text_as_text(team, terminal):
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    (step,) = yaml.safe_load(examples("yaml")[0])["jobs"]["shipmate"]["steps"]
    assert "${{" not in step["run"]
    text = "Say \"$(echo no)\" and 'so'\non two lines"
    await bash(terminal, step["run"], TEXT=text, GITHUB_REPOSITORY=shop.NAME, GITHUB_RUN_ID="1")
    assert [task["task_description"] for task in await terminal.json("list")] == [text]
