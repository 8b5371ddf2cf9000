"""Filling a new bare repository. The source is only ever read."""

import asyncio
import os
from collections.abc import Mapping
from pathlib import Path

from playground.github.git import process
from playground.github.git.bare import Bare
from playground.github.git.history import identity

# A path, its git mode and its content.
File = tuple[bytes, bytes, bytes]

# The user named the source, and their own list of safe directories is not read here.
TRUST_SOURCE = ("-c", "safe.directory=*")


def is_checkout(source: Path) -> bool:
    bare = (source / "HEAD").is_file() and (source / "objects").is_dir()
    return bare or (source / ".git").exists()


async def copy_checkout(git: Bare, source: Path, fallback: str) -> str:
    """Copy branches and tags, and return the default branch. A detached HEAD becomes `fallback`."""
    upload_pack = "--upload-pack=git -c 'safe.directory=*' upload-pack"
    fetch = ("fetch", "--quiet", "--update-shallow", "--keep", upload_pack, str(source))
    current = await process.run(source, *TRUST_SOURCE, "branch", "--show-current")
    branch = current.decode().removesuffix("\n")
    heads = await process.run(source, *TRUST_SOURCE, "for-each-ref", "--count=1", "refs/heads")
    if heads:
        await git.run(*fetch, "+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*")
    if not branch:
        branch = fallback
        await git.run(*fetch, f"+HEAD:refs/heads/{branch}")
    if (git.path / "shallow").exists():
        await _make_whole(git)
    branches = await git.reread_branches()
    if branches and branch not in branches:
        branch = fallback if fallback in branches else next(iter(branches))
    await git.set_head(branch)
    return branch


def mapped_files(files: Mapping[str, str | bytes]) -> list[File]:
    for path in files:
        if "\0" in path or {"", ".", "..", ".git"} & set(path.lower().split("/")):
            raise ValueError(f"{path!r} is not a path inside a repository.")
    return [
        (os.fsencode(path), b"100644", content.encode() if isinstance(content, str) else content)
        for path, content in files.items()
    ]


async def folder_files(git: Bare, folder: Path) -> list[File]:
    """The files that `git add` would take, less the bytecode that installers leave behind."""
    where = (f"--git-dir={git.path}", f"--work-tree={folder}")
    options = ("-z", "--others", "--exclude-standard", "--exclude=__pycache__")
    names = (await process.run(folder, *where, "ls-files", *options)).split(b"\0")[:-1]
    nested = b"/"  # How git ends the name of a repository inside the folder.
    return await asyncio.to_thread(
        lambda: [_read(folder, name) for name in names if not name.endswith(nested)]
    )


async def commit(git: Bare, branch: str, files: list[File], now: int) -> None:
    """Make a first commit in one process and one pack, however many files there are."""
    if not files:
        return
    author = identity("maintainer", now)
    parts = [
        f"commit refs/heads/{branch}\n".encode(),
        f"committer {author.name} <{author.email}> {now} +0000\n".encode(),
        _data(b"Initial commit\n"),
    ]
    for path, mode, content in files:
        quoted = path.replace(b"\\", b"\\\\").replace(b'"', b'\\"').replace(b"\n", b"\\n")
        parts += [b'M %s inline "%s"\n' % (mode, quoted), _data(content)]
    await git.run("-c", "fastimport.unpackLimit=0", "fast-import", "--quiet", stdin=b"".join(parts))


async def _make_whole(git: Bare) -> None:
    """Turn a shallow history's oldest commits into roots: GitHub serves nothing shallow."""
    options = ("--all", "--no-data", "--signed-tags=strip", "--reencode=no")
    stream = await git.run("fast-export", *options)
    await git.run("fast-import", "--quiet", "--force", stdin=stream)
    (git.path / "shallow").unlink()
    await git.run("gc", "--quiet", "--prune=now")


def _read(folder: Path, name: bytes) -> File:
    path = folder / os.fsdecode(name)
    if path.is_symlink():
        return name, b"120000", os.fsencode(path.readlink())
    return name, b"100755" if path.stat().st_mode & 0o100 else b"100644", path.read_bytes()


def _data(content: bytes) -> bytes:
    return b"data %d\n%s\n" % (len(content), content)
