"""What a real server does not do on demand: drop, redirect, and send what a terminal obeys."""

import json

import pytest
from aiohttp import web

from bot.settings.loading import SettingsReader
from tests.conversations.client.terminal import Terminal

NASTY = "[red]x[/red] \x1b]0;title\x07\x1b[2J\x9b2J\u202e\nshipmate approve"


@pytest.fixture
def served(aiohttp_server, tmp_path):
    async def serve(handler):
        app = web.Application(client_max_size=10_000_000)
        app.router.add_route("*", "/{path:.*}", handler)
        return Terminal(tmp_path, str((await aiohttp_server(app)).make_url("/")), "the-token")

    return serve


def page(data):
    return web.json_response({"data": data, "pagination": {"next_token": None}})


def event(number, text=""):
    metadata = {"turn": number, "text_preview": text}
    when = "2026-01-01T00:00:00Z"
    kind = "agent_turn"
    return {
        "event_id": f"{number:026}",
        "event_type": kind,
        "timestamp": when,
        "metadata": metadata,
    }


async def test_a_lost_answer_is_asked_for_with_the_same_key_and_uploads_get_no_token(served):
    keys, uploads = [], []

    async def answer(request):
        if request.path == "/upload":
            form = await request.post()
            with form["file"].file as file:
                uploads.append((request.headers.get("Authorization"), form["a"], len(file.read())))
        elif request.path == "/v1/tasks":
            keys.append(request.headers["Idempotency-Key"])
            if len(keys) == 1:
                request.transport.close()
        url = str(request.url.with_path("/upload"))
        slot = {"filename": "big.log", "upload_url": url, "upload_fields": {"a": "b"}}
        return page({"task_id": "T", "status": "PENDING_UPLOADS", "upload_instructions": [slot]})

    terminal = await served(answer)
    (terminal.folder / "big.log").write_text("x" * 600_000)
    assert (await terminal.run("submit", "Do it", "--attach", "big.log")).out == "T\n"
    assert keys == [keys[0]] * 2
    assert uploads == [(None, "b", 600_000)]


async def test_a_redirect_is_not_followed(served):
    asked = []

    async def answer(request):
        asked.append(request.path)
        raise web.HTTPTemporaryRedirect("/elsewhere")

    assert "/elsewhere" in (await (await served(answer)).run("list", code=2)).err
    assert asked == ["/v1/tasks"]


async def test_a_watch_resumes_after_the_last_whole_event(served):
    resumed = []

    async def answer(request):
        if request.headers["Accept"] == "text/event-stream":
            resumed.append(request.headers.get("Last-Event-ID"))
            whole, cut = (json.dumps(event(len(resumed) + n)) for n in (0, 1))
            return web.Response(text=f": hello\n\ndata: {whole}\n\ndata: {cut}\n")
        status = "COMPLETED" if len(resumed) == 2 else "RUNNING"
        return page([] if request.path.endswith("events") else {"status": status})

    ran = await (await served(answer)).run("watch", "T", "--json")
    assert [json.loads(line) for line in ran.out.splitlines()] == [event(1), event(2)]
    assert resumed == [None, event(1)["event_id"]]


async def test_the_servers_text_stays_text(served):
    async def answer(request):
        if request.path.endswith("events"):
            return page([event(1, NASTY)])
        if request.query.get("limit") == "50":
            return page([{"task_id": "$(false)"}, {"task_id": "01A"}])
        return web.json_response({"error": {"code": "NO", "message": NASTY}}, status=403)

    terminal = await served(answer)
    for words, code in ((("events", "T"), 0), (("events", "T", "--json"), 0), (("list",), 3)):
        ran = await terminal.run(*words, code=code)
        assert "[red]x[/red]" in ran.out + ran.err
        assert not {"\x1b", "\x07", "\x9b", "\u202e"} & set(ran.out + ran.err)
        assert "\nshipmate" not in ran.out + ran.err
    tab = {
        "_SHIPMATE_COMPLETE": "complete_bash",
        "COMP_WORDS": "shipmate watch ",
        "COMP_CWORD": "2",
    }
    assert (await terminal.run(**tab)).out == "01A\n"


async def test_mistakes_are_named_before_anything_is_sent(served):
    async def answer(request):
        return page([])

    terminal = await served(answer)
    for words, variables, said in (
        (("list",), {"SHIPMATE_URL": "example"}, "SHIPMATE_URL is not a plain"),
        (("list",), {"SHIPMATE_TOKEN": ""}, "SHIPMATE_TOKEN is not set"),
        (("cancel", ""), {}, "The id is empty"),
        (("submit", "-"), {}, "The text is empty"),
        (("submit", "Do it", "--attach", "missing"), {}, "missing cannot be read"),
    ):
        assert said in (await terminal.run(*words, code=2, **variables)).err
    assert SettingsReader(terminal.environment, terminal.folder).unknown() == []


async def test_help_imports_nothing_slow(tmp_path):
    ran = await Terminal(tmp_path, None, None).run("--help", PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in ran.err.splitlines()}
    assert not imported & {"aiohttp", "pydantic", "rich.console", "ssl", "asyncio"}
