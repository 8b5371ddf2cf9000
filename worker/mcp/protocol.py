"""What the rest of the worker knows of a server, whichever way it is reached."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

MAX_MESSAGE_BYTES = 4_000_000
MAX_LISTED = 1000


class Broken(Exception):
    """The server cannot be used. The message completes "The server ..."."""

    def __init__(self, message: str, detail: str = "") -> None:
        super().__init__(message)
        self.detail = detail
        """Only for the operator: it may tell of their machines."""


@dataclass(frozen=True)
class Surroundings:
    environment: Mapping[str, str]
    ca_bundle: Path | None
    proxy_for: Callable[[str], str | None]


@dataclass(frozen=True)
class Listed:
    name: str
    description: str
    schema: Mapping[str, Any]


@dataclass(frozen=True)
class Result:
    text: str
    failed: bool


class Session(Protocol):
    async def tools(self) -> list[Listed]: ...

    async def call(self, tool: str, arguments: dict[str, Any]) -> Result: ...
