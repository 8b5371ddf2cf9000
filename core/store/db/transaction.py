"""What a query or a change is given."""

from collections.abc import Callable
from dataclasses import dataclass, field

import sqlalchemy as sa


@dataclass
class Tx:
    connection: sa.Connection
    now: float
    wakes: set[str] = field(default_factory=set)
    """Whom to wake once this has committed."""
    afterwards: list[Callable[[], object]] = field(default_factory=list)
    """Called on the event loop once this has committed. After an outage, a change is run again."""
