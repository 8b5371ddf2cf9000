import asyncio
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

from playground.server import Playground
from tests.playground.world import NAME, REPO


async def test_a_restart_continues_from_what_a_kill_would_leave(world):
    first, token = world.playground, await world.token()
    first.permissions["workflows"] = "write"
    first.set_role(NAME, "reviewer", "triage")
    issue = await world.issue(labels=["bug"])
    kept, deleted = [await world.post(f"{issue}/comments", {"body": text}) for text in "ab"]
    for comment in (kept, deleted):
        await world.post(f"{comment['url']}/reactions", {"content": "eyes"}, by=token)
    await world.call("DELETE", deleted["url"])
    await world.push(await world.clone(), "fix", {"a.txt": "a"})
    pull = await world.pull("fix")
    remark = {"path": "a.txt", "line": 1, "body": "Why?"}
    await world.post(f"{pull}/reviews", {"event": "COMMENT", "comments": [remark]})
    (inline,) = await world.get(f"{pull}/comments")
    await world.post(f"{inline['url']}/reactions", {"content": "eyes"})
    await first.record_check(NAME, "fix", "tests", "failure")
    fork = await first.fork(NAME, "visitor")
    await world.push(await world.clone("visitor", fork), "idea", {"b.txt": "b"})
    await world.pull("visitor:idea")
    await first.record_check(fork, "idea", "tests")
    await first.delete_fork(fork)
    upload = first.attach(NAME, "a.txt", b"a", "text/plain")
    await first.settled()

    async def everything(world):
        paths = ("issues", "issues/comments", "issues/events", "pulls/2", "branches")
        paths += ("pulls/3", "pulls/2/reviews", "pulls/comments", "commits/fix/check-runs")
        return [
            *[await world.get(f"{REPO}/{path}", by=token) for path in paths],
            (await world.call("GET", upload, expect=302)).headers["Location"],
            await world.get("/user", by="reviewer"),
            await world.get("/app/installations", by=world.jwt()),
            await world.get("/app/hook/deliveries", by=world.jwt()),
        ]

    before = await everything(world)
    # Copied while it runs, so nothing that only a clean stop would write is in the copy.
    root = shutil.copytree(world.folder / "playground", world.folder / "killed")
    await first.stop()
    async with Playground(root, now=world.clock) as second:
        world = replace(world, playground=second)
        await second.add_repository(NAME, files={"other.txt": ""})
        assert (second.url, second.app.webhook_secret) == (first.url, first.app.webhook_secret)
        assert await everything(world) == before
        assert (await world.post(f"{issue}/comments", {"body": "c"}))["id"] > deleted["id"]
        assert await world.issue() == f"{REPO}/issues/4"


async def test_a_port_that_has_been_taken_is_given_up(world):
    root = shutil.copytree(world.folder / "playground", world.folder / "second")
    async with Playground(root) as second:
        assert second.url != world.playground.url


async def test_what_a_kill_keeps_from_being_delivered_is_logged_as_failed(world):
    issue = await world.issue()
    await world.playground.settled()
    silent = []
    async with await asyncio.start_server(lambda *peer: silent.append(peer), "127.0.0.1") as server:
        world.playground.webhook_url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        await world.post(f"{issue}/comments", {"body": "in flight"})
        root = shutil.copytree(world.folder / "playground", world.folder / "killed")
        await world.playground.stop()
        for _, writer in silent:
            writer.close()

    async with Playground(root, now=world.clock) as second:
        world = replace(world, playground=second)
        await world.post(f"{issue}/comments", {"body": "before the receiver is back"})
        await second.settled()
        log = await world.get("/app/hook/deliveries", by=world.jwt())
        assert [entry["status_code"] for entry in log] == [0, 0, 202]


async def test_an_app_saved_before_it_asked_for_a_permission_gains_it(world):
    await world.playground.stop()
    root = world.folder / "playground"
    older = "json_remove(CAST(data AS TEXT), '$.asked', '$.link_key', '$.permissions.checks')"
    with closing(sqlite3.connect(root / "github.sqlite3")) as database, database:
        database.execute(f"UPDATE records SET data = {older} WHERE kind = 'App'")
    async with Playground(root) as second:
        assert second.permissions.pop("checks") == "write"
    async with Playground(root) as third:
        assert "checks" not in third.permissions
