"""Times, money and states, as a person reads them."""

import time
from datetime import datetime

_STYLES = {
    "COMPLETED": "green",
    "FAILED": "red",
    "TIMED_OUT": "red",
    "CANCELLED": "dim",
    "AWAITING_APPROVAL": "yellow",
    "CRITICAL": "red",
    "HIGH": "red",
    "MEDIUM": "yellow",
    "LOW": "",
    "ACTIVE": "green",
    "REVOKED": "dim",
    **dict.fromkeys(("OPEN", "MERGED", "CHANGED"), "green"),
    **dict.fromkeys(("PAUSED", "WAITING", "SKIPPED"), "yellow"),
    **dict.fromkeys(("PENDING", "UNCHANGED", "CLOSED"), "dim"),
    "STOPPED": "red",
}


def state(name: str) -> tuple[str, str]:
    return name.lower().replace("_", " "), _STYLES.get(name.upper(), "cyan")


def span(seconds: float) -> str:
    for unit, size in (("d", 86_400), ("h", 3600), ("m", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f}{unit}"
    return f"{max(seconds, 0):.0f}s"


def since(timestamp: str) -> str:
    return span(time.time() - datetime.fromisoformat(timestamp).timestamp())


def until(timestamp: str) -> str:
    return span(datetime.fromisoformat(timestamp).timestamp() - time.time())


def clock(timestamp: str) -> str:
    return f"{datetime.fromisoformat(timestamp).astimezone():%H:%M:%S}"


def dollars(amount: float) -> str:
    return f"${amount:.3f}" if 0 < amount < 0.1 else f"${amount:,.2f}"
