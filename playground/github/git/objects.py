"""Writing blobs, trees and commits. Whatever git would not accept raises GitError."""

from collections.abc import Sequence
from dataclasses import dataclass
from tempfile import TemporaryDirectory

from playground.github.git import history, process
from playground.github.git.bare import Bare
from playground.github.git.process import GitError

KINDS = {"100644": "blob", "100755": "blob", "120000": "blob", "160000": "commit", "040000": "tree"}


@dataclass(frozen=True)
class Edit:
    """Without an object, it deletes the path."""

    path: str
    mode: str
    sha: str | None


async def kinds(git: Bare, *shas: str) -> list[str]:
    """Each object's type, or "missing"."""
    names = (sha if history.OBJECT_ID.fullmatch(sha) else "0" * 40 for sha in shas)
    asked = "".join(f"{name}\n" for name in names).encode()
    output = await git.run("cat-file", "--batch-check=%(objecttype)", stdin=asked)
    return [line.split()[-1] for line in output.decode().splitlines()]


async def write(git: Bare, kind: str, data: bytes) -> str:
    return (await git.run("hash-object", "-w", "-t", kind, "--stdin", stdin=data)).decode().strip()


async def write_tree(git: Bare, base: str | None, edits: Sequence[Edit]) -> str:
    files = await _files(git, base) if base else {}
    original = set(files)
    for edit in edits:
        if "\0" in edit.path or {"", ".", "..", ".git"} & set(edit.path.lower().split("/")):
            raise GitError("tree.path contains a malformed path component")
        folder = f"{edit.path}/"
        if edit.sha is None and not any(f"{path}/".startswith(folder) for path in original):
            raise GitError("GitRPC::BadObjectState")
        if edit.sha is None and edit.path in original:
            files.pop(edit.path, None)
        elif edit.sha is None or edit.mode == "040000":
            files = {path: entry for path, entry in files.items() if not path.startswith(folder)}
            files |= await _files(git, edit.sha, folder) if edit.sha else {}
        else:
            files[edit.path] = f"{edit.mode} {edit.sha}"
    listing = "".join(f"{entry}\t{path}\0" for path, entry in files.items())
    with TemporaryDirectory(dir=git.path.parent) as scratch:
        env, stdin = (
            {"GIT_INDEX_FILE": f"{scratch}/index"},
            listing.encode(errors="surrogateescape"),
        )
        await process.run(git.path, "update-index", "-z", "--index-info", stdin=stdin, env=env)
        return (await process.run(git.path, "write-tree", env=env)).decode().strip()


async def write_commit(git: Bare, commit: history.Commit, signature: str | None) -> str:
    """Write a commit whose own id is not yet known, and return that."""
    headers = [f"tree {commit.tree}", *(f"parent {sha}" for sha in commit.parents)]
    for role, who in (("author", commit.author), ("committer", commit.committer)):
        if not who.name or set(who.name + who.email) & set("<>\n\0"):
            raise GitError(f"The {role} is not valid")
        headers.append(f"{role} {who.name} <{who.email}> {who.time} +0000")
    if signature:
        headers.append("gpgsig " + signature.strip().replace("\n", "\n "))
    return await write(git, "commit", "\n".join([*headers, "", commit.message]).encode())


async def _files(git: Bare, tree: str, prefix: str = "") -> dict[str, str]:
    output = (await git.recall("ls-tree", "-r", "-z", tree)).decode(errors="surrogateescape")
    lines = (line.partition("\t") for line in output.split("\0")[:-1])
    return {prefix + path: entry for entry, _, path in lines}
