"""Turning traces on, if the standard OTEL_ variables name an exporter."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Mapping

from yarl import URL

from bot.settings.loading import CannotStart
from core.tracing import TRACER

_OTLP = "OTEL_EXPORTER_OTLP_"
_PROTOCOL = "http/protobuf"


@contextlib.asynccontextmanager
async def exporting(environment: Mapping[str, str], service: str) -> AsyncIterator[None]:
    """For this task and those that it starts. What is left is sent on the way out."""
    if (url := destination(environment)) is None:
        yield
        return
    try:
        from bot.operations.otel import Exporter
    except ImportError:
        raise CannotStart(
            "OTEL_ variables ask for traces, but OpenTelemetry is not installed. "
            "Run pip install '.[otel]' in Shipmate's folder, or set OTEL_TRACES_EXPORTER=none."
        ) from None
    try:
        exporter = Exporter(url, service)
    except ValueError as error:
        raise CannotStart(f"An OTEL_ variable is wrong: {error}") from None
    before = TRACER.set(exporter.start)
    try:
        yield
    finally:
        TRACER.reset(before)
        await asyncio.to_thread(exporter.close)


def destination(environment: Mapping[str, str]) -> str | None:
    given = {name: value.strip() for name, value in environment.items() if value.strip()}
    kind = given.get("OTEL_TRACES_EXPORTER", "").lower()
    address = _first_set(given, "ENDPOINT")
    disabled = given.get("OTEL_SDK_DISABLED", "").lower() == "true"
    if disabled or kind == "none" or not (kind or address):
        return None
    if kind not in ("", "otlp"):
        raise CannotStart("OTEL_TRACES_EXPORTER must be otlp or none.")
    if (protocol := _first_set(given, "PROTOCOL")) and given[protocol] != _PROTOCOL:
        raise CannotStart(f"{protocol} must be {_PROTOCOL}, which collectors take on port 4318.")
    if address is None:
        return "http://localhost:4318/v1/traces"
    if not _is_url(url := given[address]):
        raise CannotStart(f"{address} must be an http or https URL.")
    return url if "TRACES" in address else f"{url.rstrip('/')}/v1/traces"


def _first_set(given: Mapping[str, str], ending: str) -> str | None:
    return next((n for n in (f"{_OTLP}TRACES_{ending}", _OTLP + ending) if n in given), None)


def _is_url(text: str) -> bool:
    try:
        url = URL(text)
    except ValueError:
        return False
    return url.scheme in ("http", "https") and bool(url.host)
