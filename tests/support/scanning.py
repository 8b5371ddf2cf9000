"""Scans with the real tools. In CI a missing one is a failure, not a reason to skip."""

import os
import tempfile
from pathlib import Path

import pytest

from core.redaction import Redactor
from core.security.scans import ScanOptions
from tests.support.sandbox import sandbox_kind
from worker.sandbox.choose import choose_sandbox
from worker.sandbox.protocol import SandboxOptions
from worker.scanners.scanner import Scanner, versions

TOKEN = "ghp_" + "a1B2c3" * 6
WORKFLOW = """\
on: issues
permissions: {}
jobs:
  greet:
    runs-on: ubuntu-latest
    steps:
      - run: echo "${{ github.event.issue.title }}"
"""


def needs(*tools):
    missing = [tool for tool in tools if not versions()[tool]]
    reason = f"not installed: {', '.join(missing)} (`make scanners` installs it)"
    return pytest.mark.skipif(bool(missing) and not os.environ.get("CI"), reason=reason)


def write(folder, files):
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


async def scan(source, analyzers, *, progress=None, kind=None, osv_url="", **options):
    """`source` is a folder, or the files of one. `analyzers` are names with spaces between."""
    to_local_osv = SandboxOptions(private_hosts=("127.0.0.1",))
    sandbox = choose_sandbox(kind or sandbox_kind(), to_local_osv, os.environ)
    chosen = ScanOptions(analyzers=tuple(analyzers.split()), **options)
    with tempfile.TemporaryDirectory() as name:
        if isinstance(source, dict):
            source = write(Path(name, "source"), source)
        scanner = Scanner(sandbox, Redactor(), osv_url)
        return await scanner.scan(source, Path(name, "scratch"), chosen, progress)


def places(report):
    return sorted((issue.file, issue.line) for issue in report.issues)
