"""The facts for the pre-flight, from a remote's refs and the mirror."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import replace

from bot.remotes.registry import Registered
from core.config.model import PATHS
from core.config.reading import MAX_BYTES
from core.git.command import Remote
from core.git.mirror import Mirror
from core.git.pushing import contains
from core.policy.rules import REPOSITORY_RULES
from core.ports import ConfigFile, Survey
from core.tasks import Task

_HEADS = "refs/heads/"
_SYMBOLIC = f"ref: {_HEADS}"


class Surveyor:
    def __init__(self) -> None:
        self._fetches: set[asyncio.Task[None]] = set()

    async def survey(self, task: Task, entry: Registered, mirror: Mirror) -> Survey:
        order, remote = task.order, entry.for_reading
        await self._fetch(mirror, {}, remote)  # Makes the mirror, for git to run in.
        has_branch = task.pull_request or order.particulars.on_branch
        asked = [_HEADS + name for name in (order.options.base, has_branch and task.branch) if name]
        default, heads = await _heads(mirror, remote, asked)
        base = order.options.base or default
        found = Survey(
            repository=order.repository,
            default_branch=default,
            default_commit=heads.get(default),
            base_commit=heads.get(base),
            branch_commit=heads.get(task.branch),
            web_url=entry.pages,
        )
        if found.default_commit is None or found.base_commit is None:
            return found
        await self._fetch(mirror, heads, remote)
        # Git cannot see a merge request's state, only that its branch is gone or merged.
        spent = task.pull_request is not None and (
            found.branch_commit is None
            or await contains(mirror, found.base_commit, found.branch_commit)
        )
        return replace(
            found,
            branch_spent=spent,
            config=await _file(mirror, found.default_commit, PATHS),
            rules=await _file(mirror, found.default_commit, [REPOSITORY_RULES]),
        )

    async def _fetch(self, mirror: Mirror, wanted: Mapping[str, str], remote: Remote) -> None:
        """A first fetch can outlast the pre-flight. It goes on, for the next attempt to find."""

        async def access() -> Remote:
            return remote

        fetch = asyncio.create_task(mirror.fetch(wanted, access))
        self._fetches.add(fetch)
        fetch.add_done_callback(self._fetches.discard)
        await asyncio.shield(fetch)


async def _heads(mirror: Mirror, remote: Remote, refs: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The default branch, and by name the commits of it and of those of `refs` that exist."""
    listing = await mirror.run(
        "ls-remote", "--symref", "--", remote.url, "HEAD", *refs, remote=remote
    )
    rows = [line.partition("\t")[::2] for line in listing.decode(errors="replace").split("\n")]
    links = {ref: to.removeprefix(_SYMBOLIC) for to, ref in rows if to.startswith(_SYMBOLIC)}
    commits = {ref: commit for commit, ref in rows if not commit.startswith("ref: ")}
    heads = {ref.removeprefix(_HEADS): commits[ref] for ref in refs if ref in commits}
    if "HEAD" in links and "HEAD" in commits:
        heads[links["HEAD"]] = commits["HEAD"]
    return links.get("HEAD", "HEAD"), heads


async def _file(mirror: Mirror, commit: str, paths: Sequence[str]) -> ConfigFile | None:
    for path in paths:
        entry = (await mirror.run("ls-tree", "--long", commit, "--", path)).split()
        if entry and entry[1] == b"blob":
            # One that is too large must be refused by its reader, and not pass for missing.
            if int(entry[3]) > MAX_BYTES:
                return ConfigFile(path, bytes(MAX_BYTES + 1))
            return ConfigFile(path, await mirror.run("cat-file", "blob", entry[2].decode()))
    return None
