"""A cached bare copy of a repository: the clean place where patches become commits."""

import asyncio
import contextlib
import fcntl
import hashlib
import re
import shutil
import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Mapping
from pathlib import Path

from core.failures import Cause, Refused
from core.git.changes import ChangedFile, read_changes
from core.git.command import Git, GitFailed, Remote
from core.threads import Repository

MAX_UNPACKED = 100 * 1024 * 1024

_NOTHING = (
    b"tree 4b825dc642cb6eb9a060e54bf8d69288fbee4904\n"
    b"author shipmate <> 0 +0000\ncommitter shipmate <> 0 +0000\n\nNothing\n"
)
EMPTY_COMMIT = hashlib.sha1(b"commit %d\0%s" % (len(_NOTHING), _NOTHING)).hexdigest()
"""Where a task with no repository starts. Any mirror can make it."""


class Mirror:
    def __init__(self, git: Git, path: Path) -> None:
        self._git = git
        self.path = path

    async def fetch(
        self, wanted: Mapping[str, str], access: Callable[[], Awaitable[Remote]]
    ) -> None:
        """Have these commits, given by branch. Access is asked for only if one is missing."""
        tips = {_tip(branch): commit for branch, commit in wanted.items()}
        async with self._locked():
            if not self.path.exists():
                await self._create()
            if EMPTY_COMMIT in tips.values():
                await self.run("hash-object", "-w", "-t", "commit", "--stdin", stdin=_NOTHING)
                return
            held = await self.run("for-each-ref", "--format=%(objectname)", "refs/tips")
            missing = [f"+{sha}:{ref}" for ref, sha in tips.items() if sha.encode() not in held]
            if missing:
                # Holding our own lock, any of git's is from a process that was killed.
                for stale in self.path.glob("refs/tips/*.lock"):
                    stale.unlink()
                remote = await access()
                flags = ("--quiet", "--no-tags", "--no-write-fetch-head", "--update-shallow")
                await self.run("fetch", *flags, "--", remote.url, *missing, remote=remote)

    async def remove(self) -> None:
        async with self._locked():
            if self.path.exists():  # Out of the way first, so that no half of it is ever used.
                await asyncio.to_thread(shutil.rmtree, self.path.with_suffix(".new"), True)
                await asyncio.to_thread(
                    shutil.rmtree, self.path.rename(self.path.with_suffix(".new"))
                )

    async def hold(self, branch: str, commit: str) -> None:
        """Keep a commit that was made here as if it had been fetched."""
        await self.run("update-ref", _tip(branch), commit)

    async def names(self, commit: str) -> list[str]:
        listing = await self.run("ls-tree", "-r", "-z", "--name-only", commit)
        return listing.decode(errors="replace").split("\0")[:-1]

    async def read(self, commit: str, path: str, limit: int = 1_000_000) -> bytes | None:
        """A file's content, or None if there is no such file of at most `limit` bytes."""
        try:
            if int(await self.run("cat-file", "-s", f"{commit}:{path}")) > limit:
                return None
            return await self.run("cat-file", "blob", f"{commit}:{path}")
        except GitFailed:
            return None

    async def check_out(self, commit: str, tree: Path, index: Path) -> None:
        environment = {"GIT_WORK_TREE": str(tree), "GIT_INDEX_FILE": str(index)}
        parallel = ("-c", "checkout.workers=0", "-c", "checkout.thresholdForParallelism=1000")
        await self.run(*parallel, "read-tree", "--reset", "-u", commit, environment=environment)

    async def apply(self, parent: str, patch: bytes, *, merge: bool = False) -> str:
        """The tree that `patch` gives on `parent`. No file is written but a throwaway index."""
        if sum(map(int, re.findall(rb"\nliteral (\d{1,20})\n", patch))) > MAX_UNPACKED:
            raise Refused(Cause.PATCH_TOO_LARGE, limit=f"{MAX_UNPACKED // 1024**2} MB unpacked")
        flags = ["--cached", "--allow-empty", "--whitespace=nowarn", *(["--3way"] if merge else [])]
        return await self._edited(parent, ["apply", *flags], patch)

    async def graft(self, parent: str, tree: str, paths: Collection[str]) -> str:
        """`parent`'s tree, with these files as they are in `tree`."""
        wanted = {path.encode() for path in paths}
        listing = (await self.run("ls-tree", "-r", "-z", tree)).split(b"\0")
        entries = b"".join(e + b"\0" for e in listing if e.partition(b"\t")[2] in wanted)
        return await self._edited(parent, ["update-index", "-z", "--index-info"], entries)

    async def changed_files(self, parent: str, tree: str) -> list[ChangedFile]:
        compare = ("diff-tree", "-r", parent, tree)
        summary, diff = await asyncio.gather(
            self.run(*compare, "-z", "--raw", "--numstat"),
            self.run(*compare, "-p", "-U0", "--text"),
        )
        return await asyncio.to_thread(read_changes, summary, diff)

    async def run(
        self,
        *arguments: str,
        stdin: bytes = b"",
        remote: Remote | None = None,
        environment: Mapping[str, str] | None = None,
        messages: bool = False,
    ) -> bytes:
        environment = {"GIT_DIR": str(self.path), **(environment or {})}
        return await self._git.run(
            *arguments,
            cwd=self.path,
            stdin=stdin,
            remote=remote,
            environment=environment,
            messages=messages,
        )

    async def _edited(self, parent: str, command: list[str], stdin: bytes) -> str:
        with tempfile.TemporaryDirectory(dir=self.path, prefix="index-") as folder:
            index = {"GIT_INDEX_FILE": f"{folder}/index"}
            await self.run("read-tree", parent, environment=index)
            await self.run(*command, stdin=stdin, environment=index)
            return (await self.run("write-tree", environment=index)).decode().strip()

    async def _create(self) -> None:
        unfinished = self.path.with_suffix(".new")
        shutil.rmtree(unfinished, ignore_errors=True)
        await self._git.run("init", "--bare", "--template=", str(unfinished), cwd=self.path.parent)
        unfinished.rename(self.path)

    @contextlib.asynccontextmanager
    async def _locked(self) -> AsyncIterator[None]:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.with_suffix(".lock").open("w") as lock:
            while True:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                except BlockingIOError:
                    await asyncio.sleep(0.02)
            yield


class Mirrors:
    def __init__(self, git: Git, root: Path) -> None:
        self._git = git
        self._root = root

    def of(self, repository: Repository) -> Mirror:
        return Mirror(self._git, self._root / f"{_digest(repository.key)}.git")

    async def remove_unused(self, since: float) -> None:
        """Each use rewrites a mirror's lock file."""
        for lock in self._root.glob("*.lock"):
            if lock.stat().st_mtime < since:
                await Mirror(self._git, lock.with_suffix(".git")).remove()


def _tip(branch: str) -> str:
    # Branch names can clash as files (`a` and `a/b`); their digests cannot.
    return f"refs/tips/{_digest(branch)}"


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:24]
