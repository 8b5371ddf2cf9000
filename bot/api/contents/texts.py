"""Text and JSON, however an editor saved them."""

import codecs
import json
import re
from typing import NoReturn

from bot.api.contents.results import Text, invalid_content
from core.text.decoding import decode

MAX_JSON_DEPTH = 100

_SAMPLE = 1 << 14
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
# Not the bell, backspace, form feed or escape, of which a terminal's log is full.
_ODD = re.compile(r"[\x01-\x06\x0e-\x1a\x1c-\x1f\x7f-\x9f\ue000-\uf8ff\ufffd]")


def read_text(content: bytes) -> Text:
    text = _decoded(content)
    if _is_binary(text):
        raise invalid_content("its content is binary, not text")
    if not text.strip():
        raise invalid_content("it is empty")
    return Text(text)


def read_json(content: bytes) -> Text:
    read = read_text(content)
    try:
        # Only the shape matters, and a number of any length is valid.
        document = json.loads(read.text, parse_int=len, parse_constant=_refuse_constant)
        too_deep = _is_too_deep(document)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise invalid_content(f"it is not valid JSON at {place}") from None
    except RecursionError:
        too_deep = True
    if too_deep:
        raise invalid_content(f"its JSON is nested more than {MAX_JSON_DEPTH} levels deep")
    return read


def begins_as_text(content: bytes) -> bool:
    text = _decoded(content[:_SAMPLE])
    return bool(text) and not _is_binary(text)


def _decoded(content: bytes) -> str:
    return decode(_missing_mark(content[:_SAMPLE]) + content, guess=True)


def _missing_mark(start: bytes) -> bytes:
    """UTF-16 shows by where its zeros fall, even if the first letter is not a Latin one."""
    if start.startswith(_WIDE_MARKS):
        return b""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= 3 * min(even, odd) or b"\0" not in start.rstrip(b"\0"):
        return b""
    # One stray zero in a log is not a sign of anything.
    if max(even, odd) * 200 < len(start):
        return b""
    return codecs.BOM_UTF16_BE if even > odd else codecs.BOM_UTF16_LE


def _is_binary(text: str) -> bool:
    sample = text[:_SAMPLE]
    return "\0" in text or len(_ODD.findall(sample)) > max(len(sample) // 20, 1)


def _is_too_deep(document: object) -> bool:
    level = [document]
    for _ in range(MAX_JSON_DEPTH):
        level = [
            child
            for parent in level
            if isinstance(parent, dict | list)
            for child in (parent.values() if isinstance(parent, dict) else parent)
        ]
    return any(isinstance(value, dict | list) for value in level)


def _refuse_constant(name: str) -> NoReturn:
    raise invalid_content(f"it is not valid JSON, which has no {name}")
