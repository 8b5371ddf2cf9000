"""A patch as pages of numbered and coloured lines."""

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePosixPath

from markupsafe import Markup, escape
from pygments.lexer import Lexer
from pygments.lexers import find_lexer_class_for_filename
from pygments.token import Comment, Keyword, Name, Number, String

from core.text.cleaning import spelled_out

PAGE = 500
LONGEST_SHOWN = 2000
_LONGEST_COLOURED = 300
_COLOURING_SECONDS = 0.04
"""For a page. The rest of it has only the colours of a diff."""
_HUNK = re.compile(r"@@ -(\d{1,9})\S* \+(\d{1,9})")
_KINDS = {"+": "added", "-": "removed", " ": "same"}
_NOTES = ("new file", "deleted file", "old mode", "new mode", "rename ", "GIT binary", "Binary ")
_CLASSES = ((Comment, "c"), (String, "s"), (Keyword, "k"), (Number, "n"), (Name.Function, "f"))


@dataclass(frozen=True, slots=True)
class Line:
    path: str
    kind: str
    text: str
    old: int | None = None
    new: int | None = None


def read(patch: bytes) -> list[Line]:
    return list(_lines(patch.decode(errors="backslashreplace")))


def coloured(lines: Sequence[Line]) -> list[tuple[Line, Markup]]:
    lexers = {path: _lexer(PurePosixPath(path).suffix) for path in {line.path for line in lines}}
    deadline, shown = time.thread_time() + _COLOURING_SECONDS, []
    for line in lines:
        text, lexer = spelled_out(line.text[:LONGEST_SHOWN]), lexers[line.path]
        is_code = line.kind != "note" and len(text) <= _LONGEST_COLOURED
        html = _spans(lexer, text) if lexer and is_code and time.thread_time() < deadline else None
        if (cut := len(line.text) - LONGEST_SHOWN) > 0:
            html = Markup("{}<mark>{:,} more characters</mark>").format(text, cut)
        shown.append((line, html or escape(text)))
    return shown


def _lines(patch: str) -> Iterator[Line]:
    path, old, new, in_hunk = "", 0, 0, False
    for text in patch.split("\n"):
        sign = text[:1]
        if text.startswith("diff --git "):
            path, in_hunk = _path(text.removeprefix("diff --git ")), False
        elif hunk := _HUNK.match(text):
            old, new, in_hunk = int(hunk[1]), int(hunk[2]), True
            yield Line(path, "note", text)
        elif in_hunk and sign in _KINDS:
            numbers = (None if sign == "+" else old, None if sign == "-" else new)
            yield Line(path, _KINDS[sign], text[1:].removesuffix("\r"), *numbers)
            old, new = old + (sign != "+"), new + (sign != "-")
        elif sign == "\\" or text.startswith(_NOTES):
            yield Line(path, "note", text)


def _path(names: str) -> str:
    """Of `a/PATH b/PATH`. Where the two differ, both."""
    first, second = names[: len(names) // 2], names[len(names) // 2 + 1 :]
    same = first.replace("a/", "b/", 1) == second
    return spelled_out(second.replace("b/", "", 1) if same else names)


@lru_cache(256)
def _lexer(suffix: str) -> Lexer | None:
    found = find_lexer_class_for_filename(f"file{suffix}") if suffix else None
    return found(stripnl=False) if found else None


def _spans(lexer: Lexer, text: str) -> Markup | None:
    """None unless it is the very same text, since people approve what they see."""
    tokens = [(token, part) for token, part in lexer.get_tokens(text) if part != "\n"]
    if "".join(part for _, part in tokens).removesuffix("\n") != text:
        return None
    parts = []
    for token, part in tokens:
        name = next((name for parent, name in _CLASSES if token[: len(parent)] == parent), None)
        safe = escape(part.removesuffix("\n"))
        parts.append(f'<span class="{name}">{safe}</span>' if name else safe)
    return Markup("".join(parts))
