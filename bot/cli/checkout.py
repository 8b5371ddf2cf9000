"""A person's own checkout as a task's source. It is read, and never written."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

from bot.settings.loading import CannotStart
from core.config.model import PATHS
from core.config.reading import MAX_BYTES
from core.git.command import GitFailed, Remote, run_git
from core.git.mirror import Mirror, Mirrors
from core.git.pushing import commit_tree
from core.policy.rules import REPOSITORY_RULES
from core.ports import CommitText, ConfigFile, Survey
from core.tasks import Task
from core.threads import Repository

_BRANCH = "checkout"
_NEVER_ADDED = (".env", ".env.*", "*.pem", "shipmate-*.patch")
"""Untracked files that are likely to hold secrets, or to be our own earlier results."""


class Checkout:
    def __init__(self, root: Path, environment: Mapping[str, str]) -> None:
        self.root = root
        self.repository = Repository(forge="local", id=str(root), name=root.name)
        self._environment = environment
        self._commit: str | None = None

    @classmethod
    async def at(cls, path: Path, environment: Mapping[str, str]) -> "Checkout":
        try:
            root = await cls(path, environment)._git("rev-parse", "--show-toplevel")
        except GitFailed as error:
            raise CannotStart(f"--repo: {path} is not a git checkout ({error}).") from None
        return cls(Path(root), environment)

    async def freeze(self, mirrors: Mirrors) -> str:
        """Copy the files as they stand, uncommitted work too, so that the patch applies to them."""
        try:
            head = await self._git("rev-parse", "--verify", "HEAD")
        except GitFailed:
            raise CannotStart(f"--repo: {self.root} has no commits. Make a first one.") from None
        mirror = mirrors.of(self.repository)
        try:
            await mirror.fetch({_BRANCH: head}, lambda: self.read_access(self.repository))
            self._commit = await self._with_uncommitted(mirror, head)
        except GitFailed as error:
            raise CannotStart(f"--repo: git cannot copy {self.root}: {error}") from None
        await mirror.hold(_BRANCH, self._commit)
        return self._commit

    async def survey(self, task: Task) -> Survey:
        config, rules = self.first_of(*PATHS), self.first_of(REPOSITORY_RULES)
        return Survey(
            self.repository, _BRANCH, self._commit, self._commit, config=config, rules=rules
        )

    async def read_access(self, repository: Repository) -> Remote:
        return Remote(str(self.root))

    def first_of(self, *names: str) -> ConfigFile | None:
        for name in names:
            if (self.root / name).is_file():
                with (self.root / name).open("rb") as file:
                    return ConfigFile(name, file.read(MAX_BYTES + 1))
        return None

    async def _with_uncommitted(self, mirror: Mirror, head: str) -> str:
        with tempfile.TemporaryDirectory() as folder:
            elsewhere = {
                "GIT_INDEX_FILE": f"{folder}/index",
                "GIT_OBJECT_DIRECTORY": str(mirror.path / "objects"),
            }
            skipped = [f":(exclude,glob)**/{name}" for name in _NEVER_ADDED]
            await self._git("read-tree", head, **elsewhere)
            await self._git("add", "--update", **elsewhere)
            # Unlike `add`, these two pass over a nested repository.
            new = await self._git(
                "ls-files", "-z", "-o", "--exclude-standard", "--", ".", *skipped, **elsewhere
            )
            await self._git(
                "update-index", "-z", "--add", "--replace", "--stdin", stdin=new, **elsewhere
            )
            tree = await self._git("write-tree", **elsewhere)
        if tree == await self._git("rev-parse", f"{head}^{{tree}}"):
            return head
        text = CommitText("shipmate", "shipmate@localhost", "Uncommitted work\n")
        at = int(await self._git("log", "-1", "--no-show-signature", "--format=%ct", head))
        return await commit_tree(mirror, tree, [head], text, at)

    async def _git(self, *arguments: str, stdin: str = "", **environment: str) -> str:
        """With the person's own configuration, which says what they ignore and how lines end."""
        quiet = ("-c", "core.fsmonitor=false", "-c", "core.splitIndex=false")
        variables = {**self._environment, "GIT_OPTIONAL_LOCKS": "0", **environment}
        output = await run_git((*quiet, *arguments), self.root, variables, os.fsencode(stdin))
        return os.fsdecode(output).removesuffix("\n")
