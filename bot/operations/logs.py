"""Structured logs on standard error: JSON lines, or columns when a person is watching."""

import contextlib
import json
import logging
import sys

import structlog
from structlog.typing import Processor

from core.redaction import Redactor


class _Lossy(structlog.WriteLogger):
    """A line that finds the disk full, or its reader gone, must not fail the work it tells of."""

    def msg(self, message: str) -> None:
        with contextlib.suppress(OSError):
            super().msg(message)

    debug = info = warning = error = critical = exception = msg


def configure_logs(level: str, redactor: Redactor) -> None:
    stamps: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
        lambda _, __, entry: redactor.within(entry),
    ]
    encode = json.JSONEncoder(default=repr).encode
    renderer: Processor = structlog.processors.JSONRenderer(lambda entry, **_: encode(entry))
    if sys.stderr.isatty():
        renderer = structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)
    structlog.configure(
        processors=[*stamps, renderer],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _Lossy(sys.stderr),
        cache_logger_on_first_use=True,
    )

    # Libraries log through the standard module. Only their warnings are of use.
    formatter = structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=stamps)
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
