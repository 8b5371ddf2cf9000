"""Merging a pull request's commits."""

from pathlib import Path
from tempfile import TemporaryDirectory

from playground.github.git import process
from playground.github.git.bare import Bare
from playground.github.git.history import Identity, identity, merge_base

METHODS = ("merge", "squash", "rebase")


async def is_clean(git: Bare, base: str, head: str) -> bool:
    try:
        if await merge_base(git, base, head) not in (base, head):
            await merge(git, base, head, "merge", "Trial", identity("playground", 0))
    except process.GitError:
        return False
    return True


async def merge(git: Bare, base: str, head: str, method: str, message: str, by: Identity) -> str:
    """Return the commit that `base` should move to. A conflict raises GitError."""
    commit = ("commit", "--quiet", "--allow-empty", "--cleanup=whitespace", "--file=-")
    steps: dict[str, list[tuple[str, ...]]] = {
        "merge": [("merge", "--no-ff", "--no-commit", head), commit],
        "squash": [("merge", "--squash", head), commit],
        "rebase": [("rebase", "--force-rebase", base, head)],
    }
    env = {
        f"GIT_{role}_{key}": value
        for role in ("AUTHOR", "COMMITTER")
        for key, value in (("NAME", by.name), ("EMAIL", by.email), ("DATE", f"@{by.time} +0000"))
    }
    # A work tree, because merging without one needs git 2.38.
    try:
        with TemporaryDirectory(dir=git.path.parent) as folder:
            await git.run("worktree", "add", "--quiet", "--detach", folder, base)
            for step in steps[method]:
                stdin = message.encode() if step is commit else b""
                await process.run(Path(folder), *step, stdin=stdin, env=env)
            return (await process.run(Path(folder), "rev-parse", "HEAD")).decode().strip()
    finally:
        await git.run("worktree", "prune")
