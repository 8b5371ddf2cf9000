"""Spans, which cost nothing until a tracer is set. They hold names and numbers, and never text."""

import contextlib
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Protocol

from core.failures import Refused

Facts = Mapping[str, str | int | float | None]


class Span:
    """As it is, this one records nothing."""

    traceparent: str | None = None
    """Its W3C name, by which a span in any process can be its child."""

    def note(self, facts: Facts) -> None: ...

    def fail(self, kind: str) -> None: ...

    def end(self) -> None: ...


class Tracer(Protocol):
    def __call__(self, name: str, parent: str | None) -> Span: ...


TRACER: ContextVar[Tracer | None] = ContextVar("tracer", default=None)
_PARENT: ContextVar[str | None] = ContextVar("parent", default=None)


def start(name: str, facts: Facts, parent: str | None = None) -> Span:
    """With no parent, it begins a trace. One that is never ended is never sent."""
    started = tracer(name, parent) if (tracer := TRACER.get()) else Span()
    started.note(facts)
    return started


@contextlib.contextmanager
def span(
    name: str,
    facts: Facts | None = None,
    *,
    parent: str | None = None,
    expected: tuple[type[Exception], ...] = (),
) -> Iterator[Span]:
    """Only an error's kind is recorded, since its message may quote anything."""
    current = start(name, facts or {}, parent or _PARENT.get())
    before = _PARENT.set(current.traceparent)
    try:
        yield current
    except expected:
        raise
    except Exception as error:
        current.fail(error.failure.cause if isinstance(error, Refused) else type(error).__name__)
        raise
    finally:
        _PARENT.reset(before)
        current.end()


def trace_id(traceparent: str | None) -> str | None:
    """None if the sampler left the trace out, since nobody could look it up."""
    if traceparent is None:
        return None
    _, trace, _, flags = traceparent.split("-")
    return trace if int(flags, 16) & 1 else None
