"""Durations and amounts of money, as people write and read them."""

import re

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_PART = (
    r"(\d{1,9}(?:\.\d{1,3})?) ?(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:rs?|ours?)?|d(?:ays?)?)"
)


def parse_duration(value: object) -> float:
    """Seconds, from `90`, `45s`, `1h30m` or `2 days`."""
    text = str(value).strip().lower()
    seconds = 0.0
    if re.fullmatch(r"\d{1,9}(\.\d{1,9})?", text):
        seconds = float(text)
    elif re.fullmatch(rf"(?:{_PART} ?){{1,4}}", text):
        seconds = sum(float(count) * _UNITS[unit[0]] for count, unit in re.findall(_PART, text))
    if seconds <= 0:
        raise ValueError("must be a length of time, such as 90s, 30m or 1h")
    return seconds


def parse_usd(value: object) -> float:
    """Dollars, from `5`, `$0.50` or `5 USD`."""
    found = re.fullmatch(
        r"\$? ?(\d{1,7}\.?\d{0,9}|\.\d{1,9}) ?(?:\$|usd)?", str(value).strip().lower()
    )
    if not found or float(found[1]) <= 0:
        raise ValueError("must be an amount of US dollars above zero, such as 5 or 0.50")
    return float(found[1])


def format_duration(seconds: float) -> str:
    whole = round(seconds)
    for size, unit, small, small_unit in ((3600, "h", 60, "min"), (60, "min", 1, "s")):
        if whole >= size:
            rest = whole % size // small
            return f"{whole // size} {unit}" + (f" {rest} {small_unit}" if rest else "")
    return f"{whole} s" if whole else "under 1 s"


def format_usd(dollars: float) -> str:
    """Cents, unless that would round a real cost down to nothing."""
    return f"${dollars:.4f}" if 0 < dollars < 0.01 else f"${dollars:.2f}"
