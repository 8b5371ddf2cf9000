"""What differs between SQLite and PostgreSQL. Every query is the same for both."""

from collections.abc import Callable, Collection
from typing import Protocol

import sqlalchemy as sa

from core.failures import Unavailable


class StoreUnavailable(Unavailable):
    """The database or the artifacts' place is down or full. Nothing was written."""


class Backend(Protocol):
    engine: sa.Engine
    shared: bool
    """Other servers may be using it."""

    def begin_read(self, connection: sa.Connection) -> None:
        """On one snapshot."""

    def begin_write(self, connection: sa.Connection) -> object:
        """Once no other write is under way, on any server. Returns what `committed` takes."""

    def announce(self, connection: sa.Connection, wakes: Collection[str]) -> None:
        """To the other servers, with the commit."""

    def committed(self, connection: sa.Connection, write: object) -> bool | None:
        """For a commit that got no answer. None while that is not known yet."""

    def is_outage(self, error: Exception) -> bool:
        """Whether it says nothing about the query, which may work later."""

    async def listen(self, wake: Callable[[Collection[str] | None], None]) -> None:
        """For the other servers' announcements. None means that some may have been missed."""
