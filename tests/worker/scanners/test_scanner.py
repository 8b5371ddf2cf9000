"""What a scan reads, and how it owns up to what it did not."""

import asyncio
import os

import pytest

from core.security.scans import Ending, introduced
from tests.support.scanning import TOKEN, needs, places, scan, write
from worker.scanners import files, scanner, semgrep


async def test_links_and_the_ignore_list_are_left_alone(tmp_path):
    outside = write(tmp_path / "outside", {"key": TOKEN})
    names = ("a.txt", "node_modules/a", "src/build/a", ".git/config", "builder/a")
    source = write(tmp_path / "source", dict.fromkeys(names, TOKEN))
    (source / "file").symlink_to(outside / "key")
    (source / "folder").symlink_to(outside)
    os.mkfifo(source / "pipe")
    report = await scan(source, "secrets")
    assert places(report) == [("a.txt", 1), ("builder/a", 1)]
    assert not report.partial

    named = ("src/build/a", "file", "folder/key", "../outside/key", "deleted")
    report = await scan(source, "secrets", strictly=named, exclude=("src",))
    assert places(report) == [("src/build/a", 1)]
    assert len(report.analyzers[0].unchecked) == 3


async def test_include_and_exclude():
    tree = dict.fromkeys(
        ("src/a.py", "src/deep/b.py", "src/c.txt", "src/tests/d.py", "e.py"), TOKEN
    )
    report = await scan(tree, "secrets", include=("src/**/*.py",), exclude=("tests",))
    assert places(report) == [("src/a.py", 1), ("src/deep/b.py", 1)]


async def test_every_limit_makes_the_report_partial(monkeypatch):
    monkeypatch.setattr(files, "MAX_FILES", 2)
    monkeypatch.setattr(scanner, "MAX_ISSUES", 1)
    large = files.MAX_FILE_BYTES + 1
    tree = {"a": TOKEN, "b": TOKEN, "c": TOKEN, "film": bytes(large), "log": b"x" * large}
    report = await scan(tree, "secrets")
    assert (report.partial, report.files, len(report.issues)) == (True, 2, 1)
    assert report.analyzers[0].unchecked == (
        "c: a scan reads at most 2 files and 500 MB",
        "log: is larger than 20 MB",
        "1 more findings: a report holds the worst 1",
    )


@needs("bandit")
async def test_missing_and_slow_analyzers_are_named_and_the_others_count(monkeypatch):
    monkeypatch.setattr(semgrep, "find_program", lambda _: None)
    told = []

    async def progress(phase, percent):
        told.append((phase, percent))

    tree = {"a.py": f"# {TOKEN}\n" + "f(x)\n" * 50_000}
    report = await scan(tree, "bandit semgrep zizmor secrets", timeout=0.7, progress=progress)
    assert {run.name: run.ending for run in report.analyzers} == {
        "bandit": Ending.TIMED_OUT,
        "semgrep": Ending.MISSING,
        "secrets": Ending.COMPLETED,
    }
    assert report.partial
    assert places(report) == [("a.py", 1)]
    assert (told[0], told[-1]) == (("analyze:bandit", 10), ("merge", 95))
    assert told == sorted(told, key=lambda each: each[1])


async def test_what_progress_raises_ends_the_scan():
    async def progress(phase, percent):
        raise LookupError

    before = asyncio.all_tasks()
    with pytest.raises(LookupError):
        await scan({"a": TOKEN}, "secrets", progress=progress)
    assert asyncio.all_tasks() == before


async def test_a_replaced_token_is_new_and_a_moved_one_is_not():
    before = await scan({"a.ps1": f"$key = '{TOKEN}'"}, "secrets")
    moved = await scan({"b.ps1": f"\r\n$key = '{TOKEN}'".encode("utf-16")}, "secrets")
    replaced = await scan({"a.ps1": f"$key = '{TOKEN}x'"}, "secrets")
    assert places(moved) == [("b.ps1", 2)]
    assert not introduced(moved.issues, before.issues)
    assert introduced(replaced.issues, before.issues)
