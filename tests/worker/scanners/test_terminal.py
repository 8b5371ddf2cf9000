"""`shipmate scan`, as a process."""

import asyncio
import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.support.osv import LocalOsv
from tests.support.sandbox import sandbox_kind
from tests.support.scanning import TOKEN, WORKFLOW, needs, write

pytestmark = [pytest.mark.scanners, needs("bandit", "semgrep", "zizmor", "pip-audit")]


@pytest.fixture
async def osv():
    async with LocalOsv() as osv:
        yield osv


@pytest.fixture
def shipmate(osv, tmp_path):
    async def run(*arguments):
        environment = {name: os.environ[name] for name in ("PATH", "HOME")}
        environment |= {"SHIPMATE_SANDBOX": sandbox_kind(), "SHIPMATE_OSV_URL": osv.url}
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "bot", "scan", *arguments),
            cwd=tmp_path,
            env={**environment, "PYTHONPATH": str(Path(__file__).parents[3])},
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.PIPE,
        )
        output, errors = await process.communicate()
        return process.returncode, output.decode(), errors.decode()

    return run


async def test_every_analyzer_on_a_folder(shipmate, osv, tmp_path):
    osv.advise("PyPI", "flask")
    osv.advise("npm", "lodash", fixed_in="5.0.0")
    lock = {"lockfileVersion": 3, "packages": {"node_modules/lodash": {"version": "4.0.0"}}}
    tree = {
        "app.py": "eval(a)\n",
        "requirements.txt": "flask==1.0\n",
        "package-lock.json": json.dumps(lock),
        ".github/workflows/ci.yml": WORKFLOW,
        ".env": f"SHIPMATE_SANDBOX=nonsense\nTOKEN={TOKEN}\n",
    }
    write(tmp_path, tree)
    code, output, errors = await shipmate(".", "--format", "json", "--fail-on", "HIGH")
    assert (code, errors) == (1, "")
    report = json.loads(output)
    assert report["summary"] == {"critical": 1, "high": 4, "medium": 0, "low": 0}
    assert [file["path"] for file in report["files"]] == sorted(tree)
    assert [run["status"] for run in report["meta"]["analyzers"]] == ["completed"] * 6
    assert report["files"][-1]["issues"][0]["dependency"]["fixed_in"] == "2.0"
    assert TOKEN not in output


async def test_a_zip_and_the_exit_codes(shipmate, tmp_path):
    write(tmp_path / "zipped", {"shop-main/a.py": "eval(a)\n", "shop-main/broken.py": "def ("})
    shutil.make_archive(tmp_path / "shop", "zip", tmp_path / "zipped")
    common = ("shop.zip", "--analyzers", "bandit", "--fail-on", "high")
    partial, whole = await asyncio.gather(
        shipmate(*common), shipmate(*common, "--exclude", "broken.py", "--format", "sarif")
    )
    assert partial[0] == 3
    assert partial[1].startswith("a.py\n     1  medium    bandit B307")
    assert "Not checked by bandit: broken.py" in partial[1]
    assert "Partial scan: 1 medium" in partial[1]
    assert whole[0] == 0
    assert len(json.loads(whole[1])["runs"][0]["results"]) == 1


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((".", "--analyzers", "bandit,bandid"), "'bandid' is not one of bandit"),
        ((".", "--rules", "absent.yml"), "--rules: 'absent.yml' is not a file"),
        (("text.zip",), "is not a ZIP file"),
    ],
)
async def test_bad_usage(shipmate, tmp_path, arguments, said):
    write(tmp_path, {"text.zip": "hello"})
    code, output, errors = await shipmate(*arguments)
    assert (code, output) == (2, "")
    assert said in errors
