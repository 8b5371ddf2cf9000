"""Telling a full disk from a fault of the task's."""

import contextlib
import errno
import os
import shutil
from pathlib import Path

from core.failures import Cause, Refused

_RESERVE = 16 * 1024 * 1024
_NO_ROOM = tuple(map(os.strerror, (errno.ENOSPC, errno.EDQUOT)))


def is_full(place: Path) -> bool:
    """The disk that `place` is on, or would be."""
    for folder in (place, *place.parents):
        with contextlib.suppress(OSError):
            usage = shutil.disk_usage(folder)
            return usage.total > 0 and usage.free < _RESERVE  # Some file systems report no size.
    return False


def is_to_blame(error: Exception, place: Path) -> bool:
    """Git does not always name the reason, and when it does it may have made room again."""
    if isinstance(error, Refused) and error.failure.cause not in (
        Cause.CHECKOUT_FAILED,
        Cause.PATCH_UNUSABLE,
    ):
        return is_full(place)  # What a repository's own command prints may be about anything.
    return is_full(place) or any(words in str(error) for words in _NO_ROOM)
