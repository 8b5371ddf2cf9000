"""Checking a finding's lines against the diff, and its suggestion against the file."""

import ast
import json
import tomllib
import warnings
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath

from core.git.mirror import Mirror
from core.redaction import REDACTED
from core.reviews import Finding
from core.text.cleaning import visible
from worker.review.scope import Scope

_MAX_PARSED = 300_000
_PARSERS: Mapping[str, Callable[[str], object]] = {
    ".py": ast.parse,
    ".json": json.loads,
    ".toml": tomllib.loads,
}


async def anchor(finding: Finding, scope: Scope, mirror: Mirror, head: str) -> Finding:
    file, old = scope.diff.get(finding.path), finding.side == "LEFT"
    anchored = file is not None and file.anchors(finding.first, finding.last, old=old)
    content = await content_of(finding, scope, mirror, head)
    lines = content.replace("\r\n", "\n").split("\n")
    applies = anchored and not old and _applies(finding, lines)
    return finding.named(head).but(
        anchored=anchored,
        code="".join(lines[finding.last - 1 : finding.last]).strip()[:200],
        suggestion=finding.suggestion if applies else None,
    )


async def content_of(finding: Finding, scope: Scope, mirror: Mirror, head: str) -> str:
    """The file, on the finding's side of the diff."""
    commit, path = head, finding.path
    if finding.side == "LEFT":
        commit, path = scope.merge_base, scope.diff[path].old_path if path in scope.diff else path
    return (await mirror.read(commit, path) or b"").decode(errors="replace")


def _applies(finding: Finding, lines: list[str]) -> bool:
    """It changes the file, a comment can carry it exactly, and what parsed before still does."""
    text = finding.suggestion
    if text is None or visible(text) != text or REDACTED in text or finding.last > len(lines):
        return False
    after = [
        *lines[: finding.first - 1],
        *(text.split("\n") if text else ()),
        *lines[finding.last :],
    ]
    if after == lines or any("\ufffd" in line for line in lines):
        return False
    return _parses(finding.path, after) or not _parses(finding.path, lines)


def _parses(path: str, lines: list[str]) -> bool:
    parse, text = _PARSERS.get(PurePosixPath(path).suffix), "\n".join(lines).removeprefix("\ufeff")
    try:
        if parse and len(text) <= _MAX_PARSED:
            with warnings.catch_warnings(action="ignore"):
                parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return True
