"""A repository's files, read forgivingly: a broken manifest counts as an empty one."""

import codecs
import json
import tomllib
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass
from typing import Any

_MAX_BYTES = 1_000_000


@dataclass(frozen=True)
class Detected:
    setup: tuple[str, ...] = ()
    verify: tuple[str, ...] = ()


@dataclass(frozen=True)
class Files:
    names: Collection[str]
    read: Callable[[str], Awaitable[bytes | None]]

    def __contains__(self, name: str) -> bool:
        return name in self.names

    async def text(self, name: str) -> str:
        data = ((await self.read(name) if name in self.names else None) or b"")[:_MAX_BYTES]
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    async def toml(self, name: str) -> dict[str, Any]:
        return _parsed(tomllib.loads, await self.text(name))

    async def json(self, name: str) -> dict[str, Any]:
        return _parsed(json.loads, await self.text(name))


def table(value: object, *keys: str) -> dict[str, Any]:
    """The table under `keys`, or an empty one if there is anything else on the way."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, dict) else {}


def _parsed(parse: Callable[[str], object], text: str) -> dict[str, Any]:
    try:
        return table(parse(text))
    except (ValueError, RecursionError):
        return {}
