"""`shipmate serve` itself, killed halfway through set-up."""

import asyncio
import contextlib
import re
import sys
from pathlib import Path

import pytest

from tests.support.bots import clean_environment
from tests.support.model import KEY

ROOT = Path(__file__).parents[3]


@contextlib.asynccontextmanager
async def serving(team):
    environment = clean_environment(data_dir=team.data, port=0, workers=0)
    with (team.folder / "bot.log").open("ab") as log:
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "bot", "serve"),
            env={**environment, "PYTHONPATH": str(ROOT)},
            cwd=team.folder,
            stdout=asyncio.subprocess.PIPE,
            stderr=log,
        )
    try:
        printed = await process.stdout.readuntil(b"before /setup.")
        yield process, re.search(r"http\S+", printed.decode())[0]
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


@pytest.mark.processes
async def test_it_carries_on_after_a_kill_and_logs_no_secret(idle_team, operator):
    team, log = idle_team, idle_team.folder / "bot.log"
    async with serving(team) as (_, link):
        await operator.open(link)
        await operator.create_app()

    async with serving(team) as (process, link):
        assert "Mate is created" in (await operator.open(link)).text
        await operator.choose_model()
        await operator.open(operator.page.url.with_path("/setup/install"))
        await operator.submit()
        await team.until(lambda: '"ready"' in log.read_text())
        assert (await operator.open(link)).status == 404
        process.terminate()
        assert await process.wait() == 0
    assert KEY not in log.read_text()
    assert team.playground.app.client_secret not in log.read_text()
