"""The order of PyPI's and npm's versions."""

import re
from collections.abc import Iterable

from packaging.version import Version

_NPM_PRERELEASE = re.compile(r"v?(\d+\.\d+\.\d+)-(?!post)([\w.-]+)(?:\+[\w.-]+)?", re.ASCII)

Rank = tuple[Version, int, tuple[Version | tuple[int, int, str], ...]]


def highest(versions: Iterable[str]) -> str:
    """Raises `ValueError` if there are none."""
    return max(versions, key=rank)


def rank(version: str) -> Rank:
    """A key to sort by. What is no version comes first."""
    try:
        if match := _NPM_PRERELEASE.fullmatch(version):  # PyPI would put 1.0.0-1 after 1.0.0.
            words = match[2].split(".")
            order = tuple((0, int(word), "") if word.isdigit() else (1, 0, word) for word in words)
            return Version(match[1]), 0, order
        parsed = Version(version.partition("+")[0])
    except ValueError:
        return Version("0"), -1, ()
    return Version(parsed.base_version), 1, (parsed,)


def is_version(text: str) -> bool:
    plain = re.fullmatch(r"[0-9v][\w.!+-]{0,99}", text, re.ASCII)
    return bool(plain) and rank(text)[1] >= 0
