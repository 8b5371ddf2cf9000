"""Reading commits and trees."""

import re
from dataclasses import dataclass

from playground.github.git.bare import Bare
from playground.github.git.process import GitError

# A ref or an id, without the operators that git would read as a query.
PLAIN_REVISION = re.compile(r"(?!-)(?!.*(\.\.|@\{))[^\x00-\x20~^:?*\[\\]+")
OBJECT_ID = re.compile("[0-9a-f]{40}")
LOG_FIELDS = ("%H", "%T", "%P", "%an", "%ae", "%at", "%cn", "%ce", "%ct", "%B")


@dataclass(frozen=True)
class Identity:
    name: str
    email: str
    time: int


@dataclass(frozen=True)
class Commit:
    sha: str
    tree: str
    parents: list[str]
    author: Identity
    committer: Identity
    message: str


@dataclass(frozen=True)
class Entry:
    path: str
    mode: str
    sha: str
    size: int

    @property
    def type(self) -> str:
        return {"040000": "dir", "120000": "symlink", "160000": "submodule"}.get(self.mode, "file")


def identity(login: str, time: int) -> Identity:
    return Identity(login, f"{login}@users.noreply.localhost", time)


async def resolve(git: Bare, revision: str) -> str | None:
    """The commit that a branch, a tag or an id names."""
    branches = await git.branches()
    for name in (revision, revision.removeprefix("refs/").removeprefix("heads/")):
        if name in branches:
            return branches[name]
    if not PLAIN_REVISION.fullmatch(revision):
        return None
    ask = git.recall if OBJECT_ID.fullmatch(revision) else git.run
    try:
        return (await ask("rev-parse", "--verify", f"{revision}^{{commit}}")).decode().strip()
    except GitError:
        return None


async def merge_base(git: Bare, one: str, other: str) -> str:
    return (await git.recall("merge-base", one, other)).decode().strip()


async def commit(git: Bare, sha: str) -> Commit:
    return (await commits(git, "-1", sha))[0]


async def commits(git: Bare, *selection: str) -> list[Commit]:
    """The selected commits, oldest first."""
    layout = "--format=" + "%x00".join(LOG_FIELDS)
    output = await git.recall("log", "-z", "--reverse", layout, *selection, "--")
    values, width = output.decode(errors="replace").split("\0")[:-1], len(LOG_FIELDS)
    return [_commit(*values[start : start + width]) for start in range(0, len(values), width)]


async def entries(git: Bare, sha: str, path: str) -> list[Entry]:
    """The entry at `path`; if it is empty or ends in a slash, the entries inside it."""
    output = await git.recall("ls-tree", "-z", "--long", sha, "--", *filter(None, [path]))
    found = []
    for line in output.decode(errors="replace").split("\0")[:-1]:
        facts, _, name = line.partition("\t")
        mode, _, entry_sha, size = facts.split()
        found.append(Entry(name, mode, entry_sha, 0 if size == "-" else int(size)))
    return found


async def blob(git: Bare, sha: str) -> bytes:
    return await git.recall("cat-file", "blob", sha)


def _commit(sha: str, tree: str, parents: str, *rest: str) -> Commit:
    author = Identity(rest[0], rest[1], int(rest[2] or 0))
    committer = Identity(rest[3], rest[4], int(rest[5] or 0))
    return Commit(sha, tree, parents.split(), author, committer, rest[6].rstrip("\n"))
