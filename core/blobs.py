"""Artifacts' content, as files. A file is whole and on disk before any row names it."""

import asyncio
import os
import tempfile
from pathlib import Path


class Blobs:
    def __init__(self, root: Path) -> None:
        self._root = root

    def exists(self, name: str) -> bool:
        return self.location(name).is_file()

    def location(self, name: str) -> Path:
        return self._root / name[-2:] / name

    def relative(self, name: str) -> str:
        """Where to look in the data folder, without telling a thread where that is."""
        return str(self.location(name).relative_to(self._root.parent))

    async def put(self, name: str, content: bytes) -> None:
        await asyncio.to_thread(self._write, self.location(name), content)

    async def get(self, name: str) -> bytes:
        return await asyncio.to_thread(self.location(name).read_bytes)

    def delete(self, name: str) -> None:
        self.location(name).unlink(missing_ok=True)

    @staticmethod
    def _write(path: Path, content: bytes) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        Path(file.name).replace(path)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
