"""Opening a GitLab merge request with a push, and learning which one it became."""

import asyncio
import re
from collections.abc import Sequence

from bot.remotes import wording
from bot.remotes.registry import Registered
from core.git.changes import ChangedFile
from core.git.mirror import Mirror
from core.tasks import TaskView

_PAUSES = (0, 1, 2)
"""Seconds before each look: GitLab writes a merge request's ref a moment after the push."""
_HEAD = re.compile(r"^(\w+)\trefs/merge-requests/(\d{1,9})/head$", re.MULTILINE | re.ASCII)


def push_options(view: TaskView, files: Sequence[ChangedFile]) -> list[str]:
    terms, order = view.run.agreed, view.task.order
    options = ["create", f"target={terms.base_branch}"]
    # GitLab would put these over whatever people have made of the open one.
    if not (order.pull_request and terms.start_branch == terms.branch):
        options += [
            f"title={wording.title(view)}",
            f"description={wording.description(view, files)}",
            *["draft"] * order.options.draft,
        ]
    return [f"merge_request.{option}" for option in options]


def announced(said: str, branch: str) -> tuple[int, str] | None:
    """Only under this heading: a server's other messages may link to any merge request."""
    found = re.search(
        rf"^remote: View merge request for {re.escape(branch)}:\s+remote: +"
        r"(https?://[\w.:~%+/\[\]-]{1,1300}/merge_requests/(\d{1,9}))\s",
        said,
        re.MULTILINE | re.ASCII,
    )
    return (int(found[2]), found[1]) if found else None


async def look_up(
    entry: Registered, mirror: Mirror, branch: str, commit: str, *, patiently: bool
) -> int | None:
    """By its ref. A push that is repeated, as after a crash, sends nothing and is told nothing."""
    remote, ref = entry.for_writing, f"refs/heads/{branch}"
    for pause in _PAUSES if patiently else _PAUSES[:1]:
        await asyncio.sleep(pause)
        refs = await mirror.run(
            "ls-remote", "--", remote.url, ref, "refs/merge-requests/*/head", remote=remote
        )
        listing = refs.decode(errors="replace")
        # Somebody may have pushed on top since.
        ours = {commit, *re.findall(rf"^(\w+)\t{re.escape(ref)}$", listing, re.MULTILINE)}
        if numbers := [int(number) for head, number in _HEAD.findall(listing) if head in ours]:
            return max(numbers)
    return None
