"""Artifacts' content. It is whole and stored before any row names it."""

import asyncio
import os
import tempfile
from pathlib import Path
from typing import Protocol

from core.store.db.backend import StoreUnavailable


class Blobs(Protocol):
    """Any of these but `delete` may raise `StoreUnavailable`."""

    def where(self, name: str) -> str:
        """For a thread, which is not told where the data folder or the bucket is."""

    async def exists(self, name: str) -> bool: ...

    async def put(self, name: str, content: bytes) -> None: ...

    async def get(self, name: str) -> bytes:
        """Raises `FileNotFoundError` if there is none."""

    async def delete(self, name: str) -> None: ...


class Folder:
    def __init__(self, root: Path) -> None:
        self._root = root

    def location(self, name: str) -> Path:
        return self._root / name[-2:] / name

    def names(self) -> list[str]:
        return [file.name for file in self._root.glob("*/*") if file == self.location(file.name)]

    def where(self, name: str) -> str:
        return f"`{self.location(name).relative_to(self._root.parent)}` in the server's data folder"

    async def exists(self, name: str) -> bool:
        return self.location(name).is_file()

    async def put(self, name: str, content: bytes) -> None:
        try:
            await asyncio.to_thread(_write, self.location(name), content)
        except OSError as error:
            raise StoreUnavailable(f"an artifact cannot be written: {error.strerror}", 1) from error

    async def get(self, name: str) -> bytes:
        return await asyncio.to_thread(self.location(name).read_bytes)

    async def delete(self, name: str) -> None:
        self.location(name).unlink(missing_ok=True)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
