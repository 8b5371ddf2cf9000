"""The record of recent requests, for tests and benchmarks to read."""

from dataclasses import dataclass, field
from typing import Any

import orjson

MAX_CALLS = 50_000
MAX_BYTES = 128 * 1024 * 1024


@dataclass
class Call:
    method: str
    path: str
    query: dict[str, str]
    actor: str
    at: float
    git: bool = False
    status: int = 0
    injected: bool = False
    # Kept as bytes, a fraction of the size of the objects, since most are never looked at.
    request_body: bytes = field(default=b"", repr=False)
    response_body: bytes = field(default=b"", repr=False)

    @property
    def request(self) -> Any:
        return _parse(self.request_body)

    @property
    def response(self) -> Any:
        return _parse(self.response_body)

    @property
    def size(self) -> int:
        return len(self.request_body) + len(self.response_body)


class CallLog:
    """Calls in the order in which their outcome became known."""

    def __init__(self) -> None:
        self.entries: list[Call] = []
        self._bytes = 0

    def add(self, call: Call) -> None:
        self._bytes = (self._bytes if self.entries else 0) + call.size
        self.entries.append(call)
        if len(self.entries) > MAX_CALLS or self._bytes > MAX_BYTES:
            del self.entries[: len(self.entries) // 2]
            self._bytes = sum(entry.size for entry in self.entries)


def _parse(body: bytes) -> Any:
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError:
        return None
