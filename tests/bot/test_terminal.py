"""The installed command, run as a person would."""

import asyncio
import json

import pytest

from tests.playground.world import commit, git, rsa_key
from tests.support import shop
from tests.support.bots import SHIPMATE, clean_environment, shipmate
from tests.support.clock import eventually
from tests.support.model import KEY
from tests.support.sandbox import sandbox_kind
from tests.support.shop import DONE, MEND
from tests.support.team import MODEL

pytestmark = pytest.mark.processes


@pytest.fixture
async def checkout(tmp_path):
    folder = tmp_path / "my shop"
    folder.mkdir()
    await git(folder, "init", "--quiet", "--initial-branch=trunk")
    await commit(folder, shop.FILES)
    return folder


def every_file(folder):
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.rglob("*")
        if path.is_file()
    }


async def test_the_demo_works_from_a_folder_with_its_own_core(tmp_path):
    for name in ("core", "bot"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("raise SystemExit('the wrong one')")
    code, output = await shipmate("demo", cwd=tmp_path)

    assert code == 0, output
    for shown in ("No model is set", "👀", "All checks pass", "+        if lines is None:"):
        assert shown in output


async def test_the_demo_fails_when_no_pull_request_opens(tmp_path):
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes/README").write_text("x")
    code, output = await shipmate("demo", "--repo", "notes", cwd=tmp_path)
    assert code == 1
    assert "demo/notes#1" in output
    assert "No model is configured" in output


async def test_the_demo_serves_a_checkout_and_continues_after_a_kill(checkout, tmp_path, idle_team):
    async def start():
        environment = clean_environment(data_dir=tmp_path / "kept", sandbox=sandbox_kind())
        command = (SHIPMATE, "demo", "--serve", "--repo", checkout)
        process = await asyncio.create_subprocess_exec(
            *command, env=environment, cwd=tmp_path, stdout=asyncio.subprocess.PIPE
        )
        return process, json.loads(await process.stdout.readline())

    person = idle_team.github
    process, line = await start()
    try:
        assert (sorted(line), line["repo"]) == (
            ["bot", "dashboard", "github", "repo", "token"],
            "demo/my-shop",
        )
        api = f"{line['github']}/api/v3/repos/{line['repo']}"
        await person.post(f"{api}/issues", {"title": "add() subtracts"})
        comment = await person.post(f"{api}/issues/1/comments", {"body": "/agent fix"})
        await eventually(lambda: person.get(f"{comment['url']}/reactions"))
        process.kill()
        await process.wait()

        process, line = await start()
        api = f"{line['github']}/api/v3/repos/{line['repo']}"
        (pull,) = await eventually(lambda: person.get(f"{api}/pulls"))
        assert pull["base"]["ref"] == "trunk"
    finally:
        process.terminate()
    assert await process.wait() == 0


async def test_run_leaves_a_patch_and_does_not_touch_the_checkout(checkout, tmp_path, idle_team):
    (checkout / "calc.py").write_text(shop.FILES["calc.py"].replace("add(a, b):", "add(a, b=0):"))
    before = every_file(checkout)
    idle_team.model.will(MEND, DONE)
    code, output = await shipmate(
        *("run", "add() subtracts"),
        cwd=checkout,
        data_dir=tmp_path / "own",
        sandbox=sandbox_kind(),
        model=MODEL,
        model_api_key=KEY,
        model_base_url=idle_team.model.url,
    )

    assert code == 0, output
    assert "edit_file: calc.py" in output
    assert "All checks pass" in output
    assert every_file(checkout) == before
    await git(checkout, "apply", output.partition("Saved as ")[2].partition("\n")[0])
    assert "add(a, b=0):\n    return a + b" in (checkout / "calc.py").read_text()


async def test_run_says_why_it_stopped(checkout, tmp_path):
    await commit(checkout, {".github/agent.yml": "verify: []"})
    code, output = await shipmate(
        "run", "x", "--repo", checkout, cwd=tmp_path, data_dir=tmp_path / "own"
    )
    assert (code, "No model is configured" in output) == (1, True)

    code, output = await shipmate("run", "x", cwd=tmp_path, data_dir=tmp_path / "own")
    assert (code, "is not a git checkout" in output) == (2, True)


async def test_serve_does_not_start_without_its_secret(idle_team, tmp_path):
    settings = idle_team.settings(github_webhook_secret=None, workers="some")
    code, output = await shipmate("serve", cwd=tmp_path, **settings)
    assert code == 2
    assert [line.split()[1] for line in output.splitlines()[1:]] == [
        "SHIPMATE_GITHUB_WEBHOOK_SECRET",
        "SHIPMATE_WORKERS",
    ]


async def test_serve_names_whatever_else_keeps_it_from_starting(idle_team, tmp_path):
    await idle_team.start(model=None)
    elsewhere = {"data_dir": tmp_path / "second"}
    for changes, said in (
        ({}, "another Shipmate is using"),
        ({**elsewhere, "port": idle_team.bot.url.rpartition(":")[2]}, "SHIPMATE_PORT"),
        (
            {**elsewhere, "github_private_key": rsa_key("other")[1]},
            "rejected the App's credentials",
        ),
    ):
        code, output = await shipmate("serve", cwd=tmp_path, **idle_team.settings(**changes))
        assert (code, len(output.splitlines())) == (2, 1), output
        assert said in output
