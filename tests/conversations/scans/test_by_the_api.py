"""Scans and reports through the API."""

import io
import json
import zipfile

import aiohttp
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from tests.conversations.scans.risky import FILES, HASHING, PINNED
from tests.playground.world import git
from tests.support import shop
from tests.support.api import Api

WAIT = {"headers": {"Prefer": "wait=40"}}


def zipped(files, **fields):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    form = aiohttp.FormData(fields)
    form.add_field("file", content.getvalue(), filename="code.zip")
    return form


async def test_a_report_its_filters_who_may_read_it_and_a_chosen_fix(api, team):
    await team.playground.add_repository(shop.NAME, files=PINNED)
    scan = await api.post("/scans", {"repo": shop.NAME, "labels": "case:1"}, **WAIT)
    path = f"/reports/{scan['task_id']}"
    report = await api.get(path)
    assert (report["summary"]["high"], report["partial"], scan["progress"]["percent"]) == (
        2,
        False,
        100,
    )
    assert [file["path"] for file in report["files"]] == ["names.py", "requirements.txt"]
    assert (await api.get(f"{path}/summary"))["summary"] == report["summary"]
    (pin,) = (await api.get(f"{path}?tool=pip-audit"))["files"][0]["issues"]
    sarif = await api.call("GET", path, headers={"Accept": "application/sarif+json"})
    assert len(sarif.json["runs"][0]["results"]) == 2
    for query, count in [
        ("severity=high,low&tool=bandit&label=case:1", 1),
        ("severity=critical", 0),
        ("repo=a/b", 0),
    ]:
        assert len(await api.get(f"/reports?{query}")) == count
    events = await api.get(f"/tasks/{scan['task_id']}/events?limit=100")
    percents = [
        event["metadata"]["percent"] for event in events if event["event_type"] == "progress"
    ]
    assert percents == sorted(percents)
    assert await (await Api.of(team, "contributor")).get(path) == report
    await (await Api.of(team, "visitor")).refused(403, "GET", path)

    (fix,) = (await api.post(f"{path}/fix", {"fingerprints": [pin["fingerprint"]]}))["tasks"]
    assert (await api.until(fix))["result"]["changed_files"] == ["requirements.txt"]
    assert team.model.asked == []

    team.clock.skip(31 * 86400)
    await team.until(lambda: not team.stored("SELECT id FROM artifacts"))
    await api.refused("REPORT_NOT_FOUND", "GET", path)
    assert await api.get("/reports") == []


async def test_a_tag_and_an_address_on_the_allow_list(api, team):
    await team.playground.add_repository(shop.NAME, files=FILES)
    clone = await team.checkout("main")
    await git(clone, "tag", "-m", "One", "v1")
    await git(clone, "push", "origin", "v1")
    await team.push("main", {"names.py": "safe = 1\n"})
    scan = await api.post(
        "/scans", {"github_url": f"{team.playground.url}/{shop.NAME}", "ref": "v1"}, **WAIT
    )
    assert scan["result"]["report"]["summary"]["high"] == 1
    assert "ref:" in await api.refused(400, "POST", "/scans", {"repo": shop.NAME, "ref": "v2"})

    await team.playground.add_repository("others/open", files=FILES, private=False)
    body = {"github_url": f"{team.playground.url}/others/open.git"}
    await api.call("PATCH", "/config/analyzers", {"allow_list": [f"{team.playground.url}/other"]})
    assert "allow list" in await api.refused(400, "POST", "/scans", body)
    await api.call("PATCH", "/config/analyzers", {"allow_list": [f"{team.playground.url}/others/"]})
    scan = await api.post("/scans", body, **WAIT)
    assert scan["result"]["report"]["summary"]["high"] == 1
    await api.refused(409, "POST", f"/reports/{scan['task_id']}/fix")


async def test_a_zip_is_scanned_rerun_and_announced(api, team):
    heard = []

    async def receive(request):
        heard.append(json.loads(await request.read()))
        return web.Response()

    await team.restart(private_hosts="127.0.0.1")
    async with RawTestServer(receive) as listener:
        await api.post(
            "/subscriptions", {"url": str(listener.make_url("/")), "events": ["report.created"]}
        )
        files = {"shop-main/src/a.py": HASHING, "shop-main/tests/b.py": HASHING}
        scan = await api.post(
            "/scans", data=zipped(files, exclude="tests/**", timeout_sec="60"), **WAIT
        )
        again = await api.post(f"/tasks/{scan['task_id']}/rerun", **WAIT)
        await team.until(lambda: len(heard) == 2)
    report = await api.get(heard[1]["report_url"].partition("/v1")[2])
    assert (report["task_id"], report["meta"]["repo"]["source"]) == (again["task_id"], "zip")
    assert [file["path"] for file in report["files"]] == ["src/a.py"]

    for form, status in [
        (zipped({"../out.py": ""}), 400),
        (zipped(dict.fromkeys(map(str, range(10_001)), "")), 413),
        (zipped({}, repo=shop.NAME), 400),
    ]:
        await api.refused(status, "POST", "/scans", data=form)
    assert "bandit" in (await api.get("/tools"))["versions"]
