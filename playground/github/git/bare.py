"""One bare repository, and what is remembered of it to avoid starting git."""

import asyncio
from pathlib import Path

from cachetools import LRUCache

from playground.github.git import process

CACHE_BYTES = 16 * 1024 * 1024
ENTRY_OVERHEAD = 512

CONFIG = """\
[core]
    fsync = none
[gc]
    auto = 0
[maintenance]
    auto = false
[pack]
    compression = 1
[receive]
    autogc = false
    fsckObjects = true
    hideRefs = refs/pull
[uploadpack]
    allowFilter = true
    allowReachableSHA1InWant = true
"""


class Bare:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.lock = asyncio.Lock()
        self._branches: dict[str, str] | None = None
        self._answers: LRUCache[tuple[str, ...], bytes] = LRUCache(CACHE_BYTES, _weight)

    async def create(self, branch: str) -> None:
        self.path.mkdir(parents=True)
        await self.run("init", "--quiet", "--bare", "--template=", f"--initial-branch={branch}")
        config = self.path / "config"
        config.write_text(config.read_text() + CONFIG)

    async def run(self, *args: str, stdin: bytes = b"") -> bytes:
        return await process.run(self.path, *args, stdin=stdin)

    async def recall(self, *args: str) -> bytes:
        """Run a command that names objects only by id, so that its answer never changes."""
        answer = self._answers.get(args)
        if answer is None:
            answer = await self.run(*args)
            if _weight(answer) <= CACHE_BYTES:
                self._answers[args] = answer
        return answer

    async def branches(self) -> dict[str, str]:
        """Each branch's commit, in order of name."""
        if self._branches is None:
            branches = await self._read_branches()
            if self._branches is None:  # Otherwise a push came in between, and knows better.
                self._branches = branches
        return self._branches

    async def reread_branches(self) -> dict[str, str]:
        self._branches = await self._read_branches()
        return self._branches

    async def fetch(self, other: "Bare", *refspecs: str) -> None:
        await self.run("fetch", "--quiet", "--no-tags", str(other.path), *refspecs)

    async def set_ref(self, ref: str, sha: str, *, expected: str | None = None) -> None:
        await self.run("update-ref", ref, sha, *([expected] if expected else []))

    async def set_head(self, branch: str) -> None:
        await self.run("symbolic-ref", "HEAD", f"refs/heads/{branch}")

    async def _read_branches(self) -> dict[str, str]:
        layout = "--format=%(refname:strip=2) %(objectname)"
        words = (await self.run("for-each-ref", layout, "refs/heads")).split()
        names = (name.decode(errors="replace") for name in words[::2])
        return {name: sha.decode() for name, sha in zip(names, words[1::2], strict=True)}


def _weight(answer: bytes) -> int:
    return len(answer) + ENTRY_OVERHEAD
