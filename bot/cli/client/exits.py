"""How a verb ends. Scripts depend on these numbers."""

from collections.abc import Sequence
from enum import IntEnum


class Exit(IntEnum):
    TASK_STOPPED = 1
    USAGE = 2
    NOT_ALLOWED = 3
    REFUSED = 4
    UNAVAILABLE = 5
    STILL_GOING = 6
    INTERRUPTED = 130


class Stop(Exception):
    """`code` and `request_id` are the server's, if it was the server that said no."""

    def __init__(
        self,
        status: Exit,
        message: str,
        code: str | None = None,
        request_id: str | None = None,
        lines: Sequence[str] = (),
    ) -> None:
        super().__init__(message)
        self.status = status
        self.code = code
        self.request_id = request_id
        self.lines = lines


class Unavailable(Stop):
    """The same request may work later."""

    def __init__(
        self, message: str, code: str | None = None, request_id: str | None = None, after: int = 0
    ) -> None:
        super().__init__(Exit.UNAVAILABLE, message, code, request_id)
        self.after = after
