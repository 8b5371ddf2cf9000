"""What a verb works with, and how whatever stops it becomes a message and an exit code."""

import os
import sys
from collections.abc import Callable
from types import TracebackType
from typing import Self, TypeVar

from bot.cli.client.display import Display
from bot.cli.client.exits import Exit, Stop
from bot.cli.client.server import Server

T = TypeVar("T")


class Session:
    server: Server

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.out = Display(sys.stdout)
        self.aside = Display(sys.stderr)

    def __enter__(self) -> Self:
        try:
            self.server = Server(os.environ, self.aside.warn)
        except Stop as stop:
            self._end(stop)
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            sys.exit(Exit.INTERRUPTED)
        if isinstance(error, Stop):
            self._end(error)

    def show(self, data: T, view: Callable[[Display, T], None]) -> None:
        if self.as_json:
            self.out.json(data)
        else:
            view(self.out, data)

    def report(self, data: object, sentence: str) -> None:
        self.show(data, lambda out, _: out.line(sentence))

    def _end(self, stop: Stop) -> None:
        if self.as_json:
            message = "\n".join([str(stop), *stop.lines])
            error = {"code": stop.code or stop.status.name, "message": message}
            self.aside.json({"error": {**error, "request_id": stop.request_id}}, indent=None)
        else:
            reference = f" ({stop.code}, request {stop.request_id})" if stop.code else ""
            self.aside.line((str(stop), "red"), (reference, "dim"))
            for line in stop.lines:
                self.aside.line("  ", line)
        sys.exit(stop.status)
