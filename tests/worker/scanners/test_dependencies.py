"""Whole scans with the real pip-audit, in the sandbox, against a stand-in for OSV."""

import json
import os
from uuid import uuid4

import pytest

from core.redaction import Redactor
from core.security.scans import Ending, ScanOptions, introduced
from tests.support.osv import LocalOsv
from tests.support.sandbox import sandbox_kind
from tests.worker.sandbox.bench import write
from worker.sandbox.choose import choose_sandbox
from worker.sandbox.protocol import SandboxOptions
from worker.scanners.dependencies import PipAudit
from worker.scanners.scanner import Scanner

needs_pip_audit = pytest.mark.skipif(
    not PipAudit().installed_version() and not os.environ.get("CI"),
    reason="pip-audit is not installed",
)
WORST = "CVSS:3.1/AV:N/AC:L/PR:N/UI:N/S:U/C:H/I:H/A:H"


@pytest.fixture
async def osv():
    async with LocalOsv() as osv:
        yield osv


@pytest.fixture
def scan(tmp_path, osv):
    async def scan(files, kind=None):
        folder = tmp_path / uuid4().hex
        for path, text in files.items():
            write(folder / "source" / path, text)
        options = SandboxOptions(private_hosts=("127.0.0.1",))
        host = {"PATH": os.environ["PATH"], "HOME": str(tmp_path / "home")}
        scanner = Scanner(
            choose_sandbox(kind or sandbox_kind(), options, host), Redactor(), osv.url
        )
        chosen = ScanOptions(analyzers=("pip-audit", "osv"))
        return await scanner.scan(folder / "source", folder / "scratch", chosen)

    return scan


def npm_lock(versions):
    packages = {f"node_modules/{name}": {"version": each} for name, each in versions.items()}
    return {"package-lock.json": json.dumps({"packages": packages}, indent=2)}


def found(report):
    assert all(run.ending is Ending.COMPLETED for run in report.analyzers), report.analyzers
    return [
        (each.file, each.line, each.rule_id, each.severity, each.dependency.fixed_in)
        for each in report.issues
    ]


@needs_pip_audit
async def test_requirements_with_two_versions_of_one_package(scan, osv):
    osv.advise("PyPI", "my-leaf", "2.0", id="GHSA-a", severity="MODERATE", aliases=["CVE-1"])
    osv.advise("PyPI", "my-leaf", "2.1", id="PYSEC-1", severity=None, aliases=["CVE-1"])
    osv.advise("PyPI", "my-leaf", "1.2", id="GHSA-b", severity=WORST)
    osv.advise("PyPI", "my-leaf", id="GHSA-c", withdrawn="2024-01-01T00:00:00Z")
    report = await scan(
        {
            "requirements.txt": "loose\nMy_Leaf==1.0+cpu ; os_name == 'nt'\nsafe==1\n-r more.pip",
            "more.pip": "my.leaf==1.5",
            "pip.py": "raise SystemExit('the repository ran')",
        }
    )
    assert found(report) == [
        ("requirements.txt", 2, "GHSA-b", "critical", "1.2"),
        ("more.pip", 1, "GHSA-a", "medium", "2.1"),
        ("requirements.txt", 2, "GHSA-a", "medium", "2.1"),
    ]
    assert report.analyzers[0].unchecked == (
        "requirements.txt:1: loose is not pinned to one version",
    )


@pytest.mark.parametrize("kind", [None, "none"])
async def test_a_large_lock_is_asked_in_batches_and_pages(scan, osv, kind):
    osv.page_size = 1
    osv.advise("npm", "p1200", "1.0.1", id="GHSA-a")
    osv.advise("npm", "p1200", None, id="MAL-1", severity=None)
    report = await scan(npm_lock({f"p{n}": "1.0.0" for n in range(1500)}), kind)
    assert found(report) == [
        ("package-lock.json", 3604, "MAL-1", "critical", None),
        ("package-lock.json", 3604, "GHSA-a", "high", "1.0.1"),
    ]
    assert [path for path, _ in osv.requests] == ["/v1/querybatch"] * 2 + ["/v1/query"] * 2


async def test_another_affected_version_is_the_same_finding(scan, osv):
    osv.advise("npm", "leaf", "2.0.0")
    before, after = [await scan(npm_lock({"leaf": each})) for each in ("1.0.0", "1.1.0")]
    assert len(after.issues) == 1
    assert not introduced(after.issues, before.issues)


@needs_pip_audit
async def test_without_osv_nothing_is_clean(scan, osv):
    osv.down = True
    report = await scan({"requirements.txt": "a==1", **npm_lock({"a": "1.0.0"})})
    assert [run.ending for run in report.analyzers] == [Ending.FAILED] * 2
    assert all("OSV could not be asked: HTTP Error 503" in run.detail for run in report.analyzers)
