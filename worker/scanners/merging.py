"""From what each analyzer found to one list, with an identity for each finding."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from hashlib import sha256
from pathlib import Path

from core.redaction import Redactor
from core.security.scans import SECRET, Issue
from core.text.cleaning import visible
from core.text.shortening import one_line
from worker.scanners.files import MAX_FILE_BYTES, is_plain_file
from worker.scanners.protocol import Span

MAX_ISSUES = 5_000
_MAX_TEXT = 1_000
_MAX_CODE = 2_000
_NAME_BEFORE_VALUE = re.compile(r"""[\w\s.]*+(?=[=:(\["'])""")


def digest(*parts: object) -> str:
    return sha256(ascii(parts).encode()).hexdigest()[:32]


def worst_first(issue: Issue) -> tuple[int, str, int, str]:
    return issue.severity.rank, issue.file, issue.line, issue.rule_id


def merge(
    issues: Iterable[Issue], spans: Mapping[Issue, Span], source: Path, redactor: Redactor
) -> list[Issue]:
    by_file = defaultdict(list)
    for issue in issues:
        by_file[issue.file].append(issue)
    merged: list[Issue] = []
    for path, found in by_file.items():
        identified = _identified(_once(found, spans), spans, _lines(source, path))
        merged += (_safe(issue, redactor) for issue in identified)
    return sorted(merged, key=worst_first)


def _once(issues: Sequence[Issue], spans: Mapping[Issue, Span]) -> list[tuple[Issue, Issue]]:
    """Pairs of a finding as its first tool gave it, and as it is after merging."""
    kept: list[tuple[Issue, Issue]] = []
    alike: dict[tuple[object, ...], list[int]] = defaultdict(list)
    # The secret detector knows what kind a secret is, and our rules are coarser than bandit's.
    order = {"secrets": 0, "semgrep": 2}
    for issue in sorted(issues, key=lambda i: (order.get(i.tool, 1), i.tool, worst_first(i))):
        first, last = spans.get(issue, (issue.line, issue.line))
        advisory = issue.dependency and (issue.dependency.name, issue.rule_id)
        # What spans a whole table of passwords is still about one of them.
        lines = [issue.line] if issue.type == SECRET else range(first, min(last, first + 50) + 1)
        keys = [(issue.type, advisory, line) for line in lines]
        for index in (index for key in keys for index in alike[key][:50]):
            original, twin = kept[index]
            if issue.tool not in (twin.tool, *twin.also_by):
                worse = min(twin.severity, issue.severity, key=lambda severity: severity.rank)
                kept[index] = (
                    original,
                    twin.but(severity=worse, also_by=(*twin.also_by, issue.tool)),
                )
                break
        else:
            for key in keys:
                alike[key].append(len(kept))
            kept.append((issue, issue))
    return kept


def _identified(
    pairs: Sequence[tuple[Issue, Issue]], spans: Mapping[Issue, Span], lines: Sequence[bytes]
) -> Iterator[Issue]:
    secret_lines = {issue.line for issue, _ in pairs if issue.type == SECRET}

    def code(line: int) -> str:
        text = (
            lines[line - 1].strip()[:_MAX_CODE].decode("latin-1") if 0 < line <= len(lines) else ""
        )
        if line in secret_lines:  # A digest of a password can be searched for.
            name = _NAME_BEFORE_VALUE.match(text)
            text = name[0] if name else ""
        return "".join(text.split())

    seen: Counter[str] = Counter()
    for original, issue in sorted(pairs, key=lambda pair: (pair[0].line, pair[0].rule_id)):
        # A line such as `shell=True,` says little without the first of its statement.
        first = issue.line if issue.type == SECRET else spans.get(original, (issue.line,))[0]
        essence = issue.essence or digest(issue.type, code(first), code(issue.line))
        seen[essence] += 1
        if issue.line in secret_lines and _may_quote_code(issue):
            issue = issue.but(message=f"Matches the rule {issue.rule_id}.")
        yield issue.but(essence=essence, fingerprint=digest(essence, issue.file, seen[essence]))


def _may_quote_code(issue: Issue) -> bool:
    return issue.tool == "semgrep" and not issue.rule_id.startswith("shipmate.")


def _lines(source: Path, path: str) -> list[bytes]:
    if not is_plain_file(source, path):
        return []
    with (source / path).open("rb") as file:
        return file.read(MAX_FILE_BYTES).removeprefix(b"\xef\xbb\xbf").splitlines()


def plain(text: str, redactor: Redactor) -> str:
    """Redacted before it is cut, since half a token would not be recognized."""
    return one_line(redactor.redact(visible(text)), _MAX_TEXT)


def _safe(issue: Issue, redactor: Redactor) -> Issue:
    texts = {name: plain(getattr(issue, name), redactor) for name in ("message", "suggestion")}
    return redactor.value(issue.but(**texts))
