"""Moments, as RFC 3339."""

from datetime import UTC, datetime

from bot.api.errors import invalid


def moment(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def read_moment(field: str, text: str | None) -> float | None:
    try:
        seconds = None if text is None else datetime.fromisoformat(text.upper()).timestamp()
        moment(seconds)
    except (ValueError, OverflowError):
        raise invalid(field, "it is not a time that exists") from None
    return seconds
