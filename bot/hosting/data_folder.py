"""The data folder, and the lock that keeps a second server out of it."""

import contextlib
import fcntl
from collections.abc import Iterator
from pathlib import Path

from bot.settings.loading import CannotStart


def prepare(folder: Path) -> Path:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise CannotStart(f"SHIPMATE_DATA_DIR: cannot create {folder}: {error.strerror}.") from None
    return folder


@contextlib.contextmanager
def exclusively(folder: Path) -> Iterator[None]:
    """Whoever holds this knows that any work marked as under way here was cut off."""
    with contextlib.ExitStack() as stack:
        try:
            lock = stack.enter_context((prepare(folder) / "server.lock").open("w"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CannotStart(
                f"SHIPMATE_DATA_DIR: another Shipmate is using {folder}. Stop that one first."
            ) from None
        except OSError as error:
            raise CannotStart(
                f"SHIPMATE_DATA_DIR: cannot write in {folder}: {error.strerror}."
            ) from None
        yield
