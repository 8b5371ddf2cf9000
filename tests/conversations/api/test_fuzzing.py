"""Whatever is sent, the answer is no 5xx and fits the description."""

import asyncio
import sys
from pathlib import Path

import pytest

from tests.support import shop
from tests.support.bots import clean_environment

CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


@pytest.mark.processes
@pytest.mark.timeout(400)
async def test_a_seeded_schemathesis_run(api, team, tmp_path):
    task = await api.submit(wait=True, trace=True)
    await team.restart(
        workers=0,
        allowed_repos="*",
        api_writes_per_minute=10**6,
        api_reads_per_minute=10**6,
        max_tasks_per_hour=10**6,
    )
    await team.playground.add_repository("acme/shop", files=shop.FILES)  # As in the examples.
    real = {
        "task_id": task["task_id"],
        "run_id": task["session_id"],
        "repo_id": "demo%2Fshop",
        "artifact_id": task["artifact_uri"].split("/")[3],
        "Prefer": "wait=0",
    }
    lines = [f'{name} = "{value}"' for name, value in real.items()]
    (tmp_path / "schemathesis.toml").write_text("\n".join(["[parameters]", *lines]))
    process = await asyncio.create_subprocess_exec(
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{team.bot.url}/v1/openapi.json"),
        *("--header", f"Authorization: Bearer {api.token}", "--checks", CHECKS, "--seed", "1"),
        *("--phases", "examples,coverage,fuzzing", "--max-examples", "15", "--no-color"),
        *("--generation-database", "none", "--suppress-health-check", "all"),
        cwd=tmp_path,
        env=clean_environment(),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    output = (await process.communicate())[0].decode()
    assert process.returncode == 0, output[-8000:]
    assert len(team.stored("SELECT id FROM tasks")) > 1
