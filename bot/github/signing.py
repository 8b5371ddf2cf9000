"""Commits that GitHub signs, which it does for those that an App makes through its API."""

import base64
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from urllib.parse import quote

from bot.github.api import Api, Rejected
from core.failures import Cause, Refused, Unavailable
from core.git.command import GitFailed, Remote
from core.git.mirror import Mirror
from core.git.pushing import BranchMoved
from core.threads import Repository

MAX_BLOB = 40 * 1024 * 1024
MAX_UPLOADS = 300
MAX_ENTRIES = 10_000

_ENTRIES_AT_ONCE = 500  # GitHub times out on a much larger tree.
_SUBMODULE = "160000"


class _CannotSign(Exception):
    """With a sentence that says why."""


@dataclass(frozen=True)
class _Commit:
    tree: str
    parents: tuple[str, ...]
    message: bytes


@dataclass(frozen=True)
class _Entry:
    path: str
    mode: str
    sha: str | None
    """None deletes it."""

    def as_json(self) -> dict[str, str | None]:
        kind = "commit" if self.mode == _SUBMODULE else "blob"
        return {"path": self.path, "mode": self.mode, "type": kind, "sha": self.sha}


async def requires_signatures(api: Api, repository: Repository, branches: Collection[str]) -> bool:
    for branch in branches:
        url = f"/repos/{repository.name}/rules/branches/{quote(branch)}?per_page=100"
        try:
            if "required_signatures" in [rule.get("type") async for rule in api.getiter(url)]:
                return True
        except Rejected as error:
            if error.status not in (403, 404):  # A plan or a server that has no rulesets.
                raise
    return False


async def push_signed(
    api: Api, repository: Repository, mirror: Mirror, remote: Remote, branch: str, commit: str
) -> str:
    """Put a signed twin of `commit` on `branch` and in the mirror. Safe to repeat."""
    push = _Push(api, f"/repos/{repository.name}/git", mirror, remote, branch, commit)
    try:
        head = await push.head()
        return await push.already_on(head) or await push.move(head, await push.recreate())
    except _CannotSign as error:
        raise Refused(Cause.SIGNING_FAILED, str(error), branch=branch) from None
    except GitFailed as error:
        raise Unavailable(str(error)) from error


@dataclass(frozen=True)
class _Push:
    api: Api
    url: str
    mirror: Mirror
    remote: Remote
    branch: str
    commit: str

    async def head(self) -> str | None:
        found = await self.api.find(f"{self.url}/ref/heads/{quote(self.branch)}")
        return str(found["object"]["sha"]) if found else None

    async def already_on(self, head: str | None) -> str | None:
        """The twin from an earlier attempt, or None if the branch is ready for one."""
        ours = await _read(self.mirror, self.commit)
        if head is None or head in ours.parents:
            return None
        await self._fetch(head)
        since = await self.mirror.run("rev-list", "--parents", head, "--not", *ours.parents)
        if not since:
            return None
        for sha, *parents in map(str.split, since.decode().splitlines()):
            if tuple(parents) == ours.parents and await _read(self.mirror, sha) == ours:
                return sha
        raise BranchMoved(head)

    async def recreate(self) -> str:
        ours = await _read(self.mirror, self.commit)
        message = _text(ours.message, "The commit message")
        # Of a merge's parents, the nearer one leaves less to say.
        options = [(await _differences(self.mirror, p, ours.tree), p) for p in ours.parents]
        differences, base = min(options, key=lambda option: len(option[0]))
        entries = _entries(differences)
        for sha in await _new_blobs(self.mirror, ours.parents, entries):
            content = base64.b64encode(await self.mirror.run("cat-file", "blob", sha)).decode()
            await self.api.post(
                f"{self.url}/blobs", data={"content": content, "encoding": "base64"}
            )
        tree = (await _read(self.mirror, base)).tree
        for start in range(0, len(entries), _ENTRIES_AT_ONCE):
            some = [entry.as_json() for entry in entries[start : start + _ENTRIES_AT_ONCE]]
            made = await self.api.post(f"{self.url}/trees", data={"base_tree": tree, "tree": some})
            tree = made["sha"]
        if tree != ours.tree:
            raise _CannotSign("The files that GitHub stored differ from those that were checked.")
        # Naming an author or a committer would stop GitHub from signing.
        made = await self.api.post(
            f"{self.url}/commits",
            data={"message": message, "tree": tree, "parents": list(ours.parents)},
        )
        if not (made.get("verification") or {}).get("verified"):
            raise _CannotSign("GitHub made the commit, but did not sign it.")
        return str(made["sha"])

    async def move(self, head: str | None, signed: str) -> str:
        try:
            if head is None:
                ref = f"refs/heads/{self.branch}"
                await self.api.post(f"{self.url}/refs", data={"ref": ref, "sha": signed})
            else:
                url = f"{self.url}/refs/heads/{quote(self.branch)}"
                await self.api.patch(url, data={"sha": signed, "force": False})
        except Rejected as error:
            now = await self.head()
            if earlier := await self.already_on(now):
                return earlier
            if now != head:
                raise Unavailable(f"{self.branch} changed during the push") from error
            raise Refused(Cause.PUSH_REJECTED, error.message, branch=self.branch) from error
        await self._fetch(signed)
        return signed

    async def _fetch(self, commit: str) -> None:
        async def access() -> Remote:
            return self.remote

        await self.mirror.fetch({self.branch: commit}, access)


async def _read(mirror: Mirror, commit: str) -> _Commit:
    header, _, message = (await mirror.run("cat-file", "commit", commit)).partition(b"\n\n")
    lines = header.decode(errors="replace").split("\n")
    parents = tuple(line.removeprefix("parent ") for line in lines if line.startswith("parent "))
    # GitHub does not keep a message's last line end.
    return _Commit(lines[0].removeprefix("tree "), parents, message.rstrip())


async def _differences(mirror: Mirror, parent: str, tree: str) -> list[tuple[bytes, bytes]]:
    flags = ("-r", "-z", "--raw", "--no-renames", "--ignore-submodules=none")
    fields = (await mirror.run("diff-tree", *flags, parent, tree)).split(b"\0")[:-1]
    return list(zip(fields[::2], fields[1::2], strict=True))


def _entries(differences: Sequence[tuple[bytes, bytes]]) -> list[_Entry]:
    if len(differences) > MAX_ENTRIES:
        raise _CannotSign(f"The commit changes more than {MAX_ENTRIES:,} files.")
    written, deleted = [], []
    for summary, name in differences:
        old_mode, mode, _, sha, status = summary.decode().removeprefix(":").split()
        path = _text(name, f"The path {name.decode(errors='backslashreplace')}")
        if status == "D":
            deleted.append(_Entry(path, old_mode, None))
        else:
            written.append(_Entry(path, mode, sha))
    # Where a file and a folder trade places, writing the new one removes the old.
    files = {PurePosixPath(entry.path) for entry in written}
    folders = {folder for file in files for folder in file.parents}
    return written + [
        entry
        for entry in deleted
        if (old := PurePosixPath(entry.path)) not in folders and files.isdisjoint(old.parents)
    ]


async def _new_blobs(
    mirror: Mirror, parents: Sequence[str], entries: Sequence[_Entry]
) -> list[str]:
    new = {entry.sha: entry.path for entry in entries if entry.sha and entry.mode != _SUBMODULE}
    for parent in parents:
        for line in (await mirror.run("ls-tree", "-r", "-z", parent)).split(b"\0")[:-1]:
            new.pop(line.split(maxsplit=3)[2].decode(), None)
    if len(new) > MAX_UPLOADS:
        raise _CannotSign(f"{len(new):,} files would be uploaded, and the limit is {MAX_UPLOADS}.")
    sizes = await mirror.run(
        "cat-file", "--batch-check=%(objectsize)", stdin="".join(f"{s}\n" for s in new).encode()
    )
    for path, size in zip(new.values(), sizes.split(), strict=True):
        if int(size) > MAX_BLOB:
            raise _CannotSign(f"{path} is over the {MAX_BLOB >> 20} MiB that GitHub's API takes.")
    return list(new)


def _text(content: bytes, what: str) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        raise _CannotSign(f"{what} is not UTF-8, which GitHub's API needs.") from None
