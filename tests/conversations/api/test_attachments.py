"""Attachments: inline, uploaded and fetched."""

import base64
import io
import json

import aiohttp
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from PIL import Image, PngImagePlugin

from tests.support import shop
from tests.worker.sandbox.servers import own_authority

TOKEN = b"ghp_" + b"a1B2" * 9


def png(side=40):
    notes, content = PngImagePlugin.PngInfo(), io.BytesIO()
    notes.add_text("Author", "a private name")
    Image.new("RGB", (side, side)).save(content, "PNG", pnginfo=notes)
    return content.getvalue()


def inline(content, kind="file", **fields):
    return {"type": kind, "data": base64.b64encode(content).decode(), **fields}


def declared(size, name="big.log"):
    return {
        "type": "file",
        "filename": name,
        "content_type": "text/plain",
        "expected_size_bytes": size,
    }


async def upload(team, task, content, **changes):
    (told,) = task["upload_instructions"]
    form = aiohttp.FormData({**told["upload_fields"], **changes})
    form.add_field("file", content, filename=told["filename"])
    async with team.github.session.post(told["upload_url"], data=form) as response:
        return response.status


async def test_all_three_kinds_reach_the_model(api, team, tmp_path):
    async def serve(request):
        return web.Response(body="fetched café\r\n".encode("latin-1"), content_type="text/plain")

    authority, context = own_authority(tmp_path, "localhost")
    site, big = RawTestServer(serve), b"line\n" * 200_000 + b"the last line"
    await site.start_server(ssl=context)
    await team.restart(ca_bundle=authority, private_hosts="localhost")
    given = [
        inline(png(), "image"),
        inline("wide <!-- café -->\r\n".encode("utf-16"), filename="notes.txt"),
        {"type": "url", "url": f"https://localhost:{site.port}/a/build.log"},
        declared(len(big)),
    ]
    task = await api.post(
        "/tasks",
        {"repo": shop.NAME, "task_description": "See these.", "attachments": given},
        expect=202,
    )
    await site.close()
    confirm = f"/tasks/{task['task_id']}/confirm-uploads"
    assert [each["screening_status"] for each in task["attachments"]] == ["passed"] * 3 + [
        "pending"
    ]
    await api.refused("ATTACHMENT_UPLOAD_MISSING", "POST", confirm)
    assert await upload(team, task, big, signature="0") == 403
    assert await upload(team, task, big[1:]) == 200
    await api.refused("ATTACHMENT_SIZE_MISMATCH", "POST", confirm)
    await upload(team, task, big)
    assert team.model.asked == []
    assert (await api.post(confirm))["status"] == "SUBMITTED"

    await api.until(task)
    assert (await api.post(confirm))["status"] == "COMPLETED"
    told = team.model.asked[0]
    for text in ("wide <!-- café -->\n", '"build.log">\nfetched café\n', "the last line"):
        assert text in told.text
    sent = json.dumps(told.body).partition('"data": "')[2].partition('"')[0]
    assert base64.b64decode(sent).startswith(b"\x89PNG")
    assert b"private name" not in base64.b64decode(sent)


async def test_each_limit_has_its_code(idle_api, team):
    for given, code, more in [
        ([inline(b"x" * 512_001)], "ATTACHMENT_INLINE_TOO_LARGE", {}),
        ([inline(b"x" * 500_000)] * 7, "VALIDATION_ERROR", {}),
        ([inline(b"x")] * 11, "VALIDATION_ERROR", {}),
        ([{"type": "file", "data": "not base64!"}], "VALIDATION_ERROR", {}),
        ([declared(11_000_000)], "ATTACHMENT_TOO_LARGE", {}),
        ([declared(10_000_000, f"{n}.log") for n in range(6)], "ATTACHMENTS_TOTAL_TOO_LARGE", {}),
        ([inline(b"x", content_type="application/zip")], "ATTACHMENT_INVALID_TYPE", {}),
        ([inline(b"text", "image", content_type="image/png")], "ATTACHMENT_INVALID_CONTENT", {}),
        ([inline(b"x", filename="../x")], "ATTACHMENT_INVALID_FILENAME", {}),
        ([inline(TOKEN)], "ATTACHMENT_BLOCKED", {}),
        ([{"type": "url", "url": team.model.url}], "VALIDATION_ERROR", {}),
        (
            [{"type": "url", "url": team.model.url.replace("http", "https")}],
            "ATTACHMENT_FETCH_FAILED",
            {},
        ),
        ([inline(b"x")], "ATTACHMENT_UNSUPPORTED_AGENT", {"recipe": "default"}),
        ([inline(png(1000))], "ATTACHMENT_BUDGET_EXCEEDED", {"budget": {"max_input_tokens": 999}}),
    ]:
        body = {"repo": shop.NAME, "task_description": "See.", "attachments": given, **more}
        await idle_api.refused(code, "POST", "/tasks", body)
    assert team.stored("SELECT id FROM tasks") == []


async def test_uploads_that_are_blocked_or_late_fail_the_task(idle_api, team):
    api = idle_api
    blocked, late = [await api.submit(attachments=[declared(len(TOKEN))]) for _ in "12"]
    await upload(team, blocked, TOKEN)
    for code in ("ATTACHMENT_BLOCKED", "UPLOADS_NOT_PENDING"):
        await api.refused(code, "POST", f"/tasks/{blocked['task_id']}/confirm-uploads")
    assert (await api.until(blocked))["attachments"][0]["screening_status"] == "blocked"
    assert not any((team.data / "artifacts").glob("*/*"))

    team.clock.skip(1801)
    assert (await api.until(late))["error_classification"]["code"] == "UPLOADS_EXPIRED"
    await api.refused(410, "POST", f"/tasks/{late['task_id']}/confirm-uploads")
    await api.refused(409, "POST", f"/tasks/{late['task_id']}/rerun")
