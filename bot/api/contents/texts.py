"""Text and JSON, however an editor saved them."""

import codecs
import json
import re
from itertools import islice
from typing import NoReturn

from bot.api.contents.results import Text, invalid_content
from core.text.decoding import decode

MAX_JSON_DEPTH = 100

_SAMPLE = 1 << 14
_RUNS_TRIED = 20
_HIGH_BYTES = re.compile(rb"[\x80-\xff]{5,40}")
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
# Not the bell, backspace, form feed or escape, of which a terminal's log is full.
_ODD = re.compile(r"[\0-\x06\x0e-\x1a\x1c-\x1f\x7f-\x9f\ue000-\uf8ff\ufffd]")


def read_text(content: bytes) -> Text:
    text = _decoded(content)
    if _is_binary(text):
        raise invalid_content("its content is binary, not text")
    _refuse_other_code_pages(content, text)
    text = text.replace("\0", "")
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
    # A stray zero in a log is not a sign of anything, and padding falls on both sides.
    if max(even, odd) < max(2, len(start) // 20, 3 * min(even, odd)):
        return b""
    return codecs.BOM_UTF16_BE if even > odd else codecs.BOM_UTF16_LE


def _is_binary(text: str) -> bool:
    sample = text[:_SAMPLE]
    odd = len(_ODD.findall(sample))
    return odd > max(len(sample) // 20, 1) or text.count("\0") > max(len(text) // 20, 1)


def _refuse_other_code_pages(content: bytes, text: str) -> None:
    """Western words have an accent here and there. Whole words of them are a wrong guess."""
    for run in islice(_HIGH_BYTES.finditer(content), _RUNS_TRIED):
        if len(set(run[0])) > 3 and (at := text.find(run[0].decode("cp1252", "replace"))) >= 0:
            line = text.count("\n", 0, at) + 1
            raise invalid_content(f"line {line} is in an unknown encoding; save the file as UTF-8")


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
