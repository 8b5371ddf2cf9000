"""Tokens and keys in known formats. This is our own code, so it needs no sandbox."""

import asyncio
import codecs
from collections.abc import Iterator, Sequence
from hashlib import sha256
from itertools import islice
from pathlib import Path

from core.redaction import Redactor
from core.reviews import Severity
from core.security.scans import SECRET, Issue
from worker.scanners.merging import MAX_ISSUES, digest
from worker.scanners.protocol import Results, Target
from worker.scanners.tools import package_version

_FILES_AT_ONCE = 50


class Secrets:
    name = "secrets"

    def wants(self, path: str) -> bool:
        return True

    def installed_version(self) -> str | None:
        return package_version("shipmate") or "unknown"

    async def run(self, target: Target, paths: Sequence[str]) -> Results:
        # Not the server's own secrets: whoever can upload a file could test guesses at them.
        formats = Redactor()
        issues: list[Issue] = []
        for start in range(0, len(paths), _FILES_AT_ONCE):  # A thread cannot be cancelled.
            found = _search(target.folder, paths[start : start + _FILES_AT_ONCE], formats)
            issues += await asyncio.to_thread(list, islice(found, MAX_ISSUES + 1 - len(issues)))
            if len(issues) > MAX_ISSUES:
                return Results(issues, [f"It stopped looking after {MAX_ISSUES:,} secrets"])
        return Results(issues)


def _search(folder: Path, paths: Sequence[str], formats: Redactor) -> Iterator[Issue]:
    for path in paths:
        data = (folder / path).read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "latin-1", errors="replace")
        line, counted = 1, 0
        for secret in formats.find(text):
            line, counted = line + text.count("\n", counted, secret.start), secret.start
            # Sixteen bits tell a new token from the old one, and cannot confirm a guess.
            mark = sha256("".join(secret.text.split()).encode()).hexdigest()[:4]
            yield Issue(
                tool=Secrets.name,
                type=SECRET,
                rule_id=secret.kind.lower().replace(" ", "-"),
                message=f"A secret is written in this file: {secret.kind}.",
                severity=Severity.CRITICAL,
                file=path,
                line=line,
                suggestion="Revoke it, since history keeps it, and read the new one from the "
                "environment.",
                essence=digest(SECRET, secret.kind, mark),
            )
