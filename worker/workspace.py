"""A run's work tree, and getting a patch out of it.

The host writes the tree once, before any command has run, and never reads it. Every later look
is taken by git inside the sandbox, with a git folder that only these commands can see. So no
hook, configuration or link that a command plants can act on the host.
"""

import asyncio
import re
import shutil
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from core.failures import Cause, Refused
from core.git.mirror import Mirror
from worker.sandbox.protocol import Mount, Shell

MAX_PATCH_BYTES = 20 * 1024 * 1024
MAX_LEFTOVERS = 5_000
_GIT_SECONDS = 600
_LARGE_INDEX = 400_000  # Bytes: some 5,000 files.

_CACHES = (
    *("__pycache__/", "*.py[co]", "*.egg-info/", ".eggs/", ".venv/", ".tox/", ".nox/"),
    *(".pytest_cache/", ".mypy_cache/", ".ruff_cache/", ".hypothesis/", ".coverage", "htmlcov/"),
    *("node_modules/", ".nyc_output/", ".eslintcache", "*.tsbuildinfo", "/target/", ".DS_Store"),
)
# The sandbox shows files under another owner. Without `checkStat`, git would redo every one.
_CONFIG = """\
[core]
checkStat = minimal
[gc]
auto = 0
[user]
name = agent
email = agent@localhost
"""
_UNTRACKED = "git ls-files -z --others --directory --no-empty-directory"
# Where .gitattributes is newer than a file, git would rewrite line ends that nobody touched.
_KEEP_UNTOUCHED = """
if [ -n "$(git ls-files -- '*.gitattributes')" ]; then
  git diff-index --cached -z --diff-filter=M START |
  while read -r -d '' _ mode old _ && IFS= read -r -d '' path; do
    if [ -f "$path" ] && [ "$(git hash-object --no-filters -- "$path")" = "$old" ]; then
      printf '%s %s\\t%s\\0' "$mode" "$old" "$path"
    fi
  done > "$GIT_DIR/untouched"
  git update-index -z --index-info < "$GIT_DIR/untouched"
fi
"""
_EMPTY_SUBMODULES = """
if [ -f .gitmodules ]; then
  git ls-files -z --stage | while IFS= read -r -d '' entry; do
    path="./${entry#*$'\\t'}"
    if [[ $entry = 160000* && -d $path && ! -e $path/.git ]]; then rm -rf "$path"; mkdir "$path"; fi
  done
fi
"""
_OUTPUT_FOLDER = re.compile(r"(^|/)(\.[^/]+|build|dist|out|target|coverage|tmp|logs?|reports?)/$")
_SMALL_FOLDER = 100


@dataclass(frozen=True)
class Snapshot:
    tree: str
    patch: bytes


@dataclass(frozen=True)
class Folders:
    root: Path
    mirror: Mirror

    @property
    def tree(self) -> Path:
        return self.root / "tree"

    @property
    def scratch(self) -> Path:
        return self.root / "scratch"

    @property
    def private_git(self) -> Mount:
        return Mount("git", self.root / "git", writable=True)

    @property
    def history(self) -> Mount:
        return Mount("history", self.mirror.path / "objects")

    async def check_out(self, commit: str) -> None:
        for folder in (self.tree, self.scratch, self.private_git.source):
            folder.mkdir(parents=True)
        index = self.private_git.source / "index"
        await self.mirror.check_out(commit, self.tree, index)
        if (written := index.stat()).st_size > _LARGE_INDEX:
            # Git compares times in whole seconds, so it reads again, at every look, each file that
            # is as new as the index. In a large tree it is quicker to wait for the next second.
            await asyncio.sleep(int(written.st_mtime) + 1.02 - time.time())
            index.touch()


class Workspace:
    def __init__(self, folders: Folders, shell: Shell, start: str) -> None:
        self.shell = shell
        self.root = folders.root
        self.mirror = folders.mirror
        self.start = start
        """What the patch is made against."""
        self.parents: tuple[str, ...] = (start,)
        self.leftovers: frozenset[str] = frozenset()
        self._mount = folders.private_git
        self.tree = start
        """The tree or commit that the tracked files are meant to be."""
        self._spared: set[str] = set()
        """All that the engine's own commands left untracked, ignored or not."""

        history = shell.path(folders.history)
        for git_folder in (self._mount.source, folders.tree / ".git"):
            _lay_out(git_folder, start, history)
            if (shallow := self.mirror.path / "shallow").exists():
                shutil.copy(shallow, git_folder)
        shutil.copy2(self._mount.source / "index", folders.tree / ".git/index")

    async def snapshot(self) -> Snapshot:
        """The change so far. A nested repository is no part of it."""
        output = await self._git(
            f"git add --update\n{_KEEP_UNTOUCHED.replace('START', self.start)}"
            "git ls-files -z --others --exclude-standard"
            " | git update-index -z --add --replace --stdin\n"
            'tree=$(git write-tree); echo "$tree"\n'
            f'git diff-tree -r -M --patch --binary --full-index {self.start} "$tree"',
            ignoring=self._disowned,
        )
        tree, _, patch = output.partition(b"\n")
        self.tree = tree.decode(errors="replace")
        if not re.fullmatch("[0-9a-f]{40}", self.tree):
            raise Refused(Cause.PATCH_UNUSABLE, "git named no tree")
        return Snapshot(self.tree, patch)

    async def restore(self, tree: str) -> None:
        """Make the tracked files those of `tree`, which the mirror holds."""
        self.tree = tree
        await self._git(f"git read-tree --reset -u {tree}")

    async def begin_merge(self, base: str, merged: str) -> None:
        """From here on the patch is only what is changed of `merged`, git's own attempt."""
        self.parents, self.start = (self.start, base), merged
        await self.restore(merged)
        await self.shell.run(["git", "reset", "--quiet", merged], timeout=_GIT_SECONDS)

    async def tidy(self) -> None:
        """After the engine's own commands: undo their edits, and disown what they created."""
        listing = await self._git(
            f"git read-tree --reset -u {self.tree}\n{_UNTRACKED}\n"
            "printf '/\\0'; git ls-files -z --others --exclude-standard",
            ignoring=self._disowned,
        )
        names = listing.decode(errors="replace").split("\0")[:-1]
        untracked, unignored = names[: names.index("/")], names[names.index("/") + 1 :]
        self._spared.update(untracked[:MAX_LEFTOVERS])
        self.disown(_grouped(unignored, {name for name in untracked if name.endswith("/")}))

    async def sweep(self) -> None:
        """Delete what the agent made and the patch lacks, so that no check passes thanks to it."""
        await self._git(
            f'{_UNTRACKED} --exclude-from="$GIT_DIR/info/exclude" | xargs -0 rm -rf --\n'
            f"{_EMPTY_SUBMODULES}",
            ignoring=map(_exactly, self._spared),
        )

    def disown(self, paths: Iterable[str]) -> None:
        self.leftovers = frozenset(sorted({*self.leftovers, *paths}, key=len)[:MAX_LEFTOVERS])

    @property
    def _disowned(self) -> list[str]:
        return [*_CACHES, *map(_exactly, self.leftovers)]

    async def _git(self, script: str, ignoring: Iterable[str] = ()) -> bytes:
        done = await self.shell.run(
            ["bash", "-euo", "pipefail", "-c", f'cat > "$GIT_DIR/info/exclude"\n{script}'],
            stdin="\n".join(ignoring).encode(),
            environment={
                "GIT_DIR": self.shell.path(self._mount),
                "GIT_WORK_TREE": self.shell.tree,
                "GIT_CONFIG_GLOBAL": "/dev/null",
                "GIT_CONFIG_NOSYSTEM": "1",
                "HOME": "/nonexistent",
                "XDG_CONFIG_HOME": "/nonexistent",
            },
            mounts=[self._mount],
            timeout=_GIT_SECONDS,
            max_output=MAX_PATCH_BYTES,
            merge_errors=False,
        )
        if done.omitted:
            raise Refused(Cause.PATCH_TOO_LARGE, limit=f"{MAX_PATCH_BYTES // 1024**2} MB")
        if not done.ok:
            raise Refused(Cause.PATCH_UNUSABLE, done.errors.decode(errors="replace")[-2000:])
        return done.output


def _lay_out(git_folder: Path, commit: str, history: str) -> None:
    for part in ("objects/info", "refs", "info"):
        (git_folder / part).mkdir(parents=True)
    (git_folder / "HEAD").write_text(f"{commit}\n")
    (git_folder / "config").write_text(_CONFIG)
    (git_folder / "info/exclude").write_text("\n".join(_CACHES))
    (git_folder / "objects/info/alternates").write_text(f"{history}\n")


def _grouped(files: list[str], new_folders: set[str]) -> Iterator[str]:
    """Build output goes whole. In any other new folder, the agent may have files of its own."""
    by_folder = defaultdict(list)
    for file in files:
        parents = (file[: slash.end()] for slash in re.finditer("/", file))
        by_folder[next((p for p in parents if p in new_folders), "")].append(file)
    for folder, inside in by_folder.items():
        whole = folder and (len(inside) > _SMALL_FOLDER or _OUTPUT_FOLDER.search(folder))
        yield from [folder] if whole else inside


def _exactly(path: str) -> str:
    """An ignore pattern for this one path."""
    return "/" + re.sub(r"[][*?\\ ]", r"\\\g<0>", path).replace("\n", "?")
