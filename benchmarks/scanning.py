"""A whole scan, against its slowest analyzer run alone with no sandbox and nothing of ours."""

import asyncio
import os
import shutil
import sys
import tempfile
import time
from collections.abc import AsyncIterator
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.figures import Figure
from core.security.scans import ANALYZERS
from tests.support.osv import LocalOsv
from tests.support.scanning import WORKFLOW, scan, write

_ROUNDS = 3
_BESIDE = {
    ".github/workflows/ci.yml": WORKFLOW,
    "requirements.txt": "flask==1.0\n",
    "uv.lock": '[[package]]\nname = "flask"\nversion = "1.0"\nsource = { registry = "index" }\n',
}


async def measure(_: Any) -> AsyncIterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        source = _project(Path(name))
        async with LocalOsv() as osv:
            osv.advise("PyPI", "flask")
            alone, whole = [], []
            for _ in range(_ROUNDS):
                alone.append(await _bandit(source))
                report = await scan(source, " ".join(ANALYZERS), osv_url=osv.url)
                slowest = max(report.analyzers, key=lambda run: run.seconds).name
                if slowest != "bandit" or any(run.detail for run in report.analyzers):
                    raise RuntimeError(f"All must complete, and bandit last: {report.analyzers}")
                whole.append(report.seconds)
    note = (
        f"{report.files} files, {len(report.analyzers)} analyzers, {os.cpu_count()} cores; "
        f"bandit alone {median(alone):.1f} s. The target assumes a core for each"
    )
    yield Figure(f"A scan, median of {_ROUNDS}", median(whole), 1.2 * median(alone) + 1, "s", note)


def _project(folder: Path) -> Path:
    spec = find_spec("pip")
    if not spec or not spec.origin:
        raise RuntimeError("This benchmark scans pip, which is not installed.")
    skipped = shutil.ignore_patterns("__pycache__", "build")
    shutil.copytree(Path(spec.origin).parent, folder / "src", ignore=skipped)
    write(folder, _BESIDE)
    return folder


async def _bandit(source: Path) -> float:
    argv = (sys.executable, "-I", "-m", "bandit", "-q", "-f", "json", "--exit-zero", "-r", ".")
    began = time.perf_counter()
    process = await asyncio.create_subprocess_exec(
        *argv, cwd=source, stdout=asyncio.subprocess.DEVNULL
    )
    if await process.wait():
        raise RuntimeError("bandit failed.")
    return time.perf_counter() - began
