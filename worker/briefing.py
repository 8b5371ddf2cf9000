"""What an agent is told. Other people's text is marked with its author and cannot pose as ours."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import PurePosixPath

from core.evidence import CheckRun, Comparison, Result
from core.text.cleaning import clean
from core.text.decoding import decode
from core.text.shortening import keep_ends
from worker.attempt import Attempt

INSTRUCTION_FILES = ("AGENTS.md", "CLAUDE.md")
INSTRUCTIONS_LIMIT = 40_000
_MOST_INSTRUCTION_FILES = 20
_OUR_TAGS = re.compile(
    r"<(?=\s*/?\s*(?:request|discussion|title|post|notice|instructions|check)\b)", re.IGNORECASE
)


async def opening(attempt: Attempt) -> str:
    order, discussion = attempt.assignment.task.order, attempt.assignment.discussion
    parts = [f"You are working in {attempt.assignment.terms.repository.name}."]
    parts += await _instructions(attempt)
    if discussion.posts or discussion.title:
        thread = [
            _tagged("title", discussion.title),
            *(_tagged("notice", notice) for notice in discussion.notices),
            *(_tagged("post", post.text, author=post.author) for post in discussion.posts),
        ]
        parts.append("\n".join(["<discussion>", *thread, "</discussion>"]))
    parts.append(_state_of_checks(attempt))
    parts.append(
        request(order.requester, order.instruction or "Resolve the issue discussed above.")
    )
    return "\n\n".join(parts)


def request(author: str, text: str) -> str:
    return _tagged("request", text, author=author)


def failed_checks(checks: Sequence[Comparison]) -> str:
    return "\n\n".join(
        [
            "The checks were run on your change, and it cannot be published as it is.",
            *(_check(c.after, before=c.before.result) for c in checks),
            "Fix the cause. Do not skip, weaken or delete a test to make it pass. Files that git "
            "ignores were removed first, as they would be from the pull request. Then reply with "
            "a summary of the whole change.",
        ]
    )


async def _instructions(attempt: Attempt) -> list[str]:
    """From the default branch, whichever branch the work is on. The shallowest come first."""
    mirror, commit = attempt.workspace.mirror, attempt.assignment.terms.default_commit
    paths = [name for name in await mirror.names(commit) if name.endswith(INSTRUCTION_FILES)]
    paths = [path for path in paths if PurePosixPath(path).name in INSTRUCTION_FILES]
    parts, seen, room, unread = [], {"", *INSTRUCTION_FILES}, INSTRUCTIONS_LIMIT, []
    for index, path in enumerate(sorted(paths, key=lambda path: (path.count("/"), path))):
        if index >= _MOST_INSTRUCTION_FILES or room < 1000:
            unread.append(path)
            continue
        text = clean(decode(await mirror.read(commit, path) or b"", guess=True))
        if text not in seen:  # One file is often a copy of the other, or a link to it.
            seen.add(text)
            parts.append(_tagged("instructions", keep_ends(text, room), path=path))
            room -= len(text)
    if unread:
        parts.append(_tagged("notice", f"Left out to fit: {', '.join(unread[:50])}"))
    return parts


def _state_of_checks(attempt: Attempt) -> str:
    lines = []
    if attempt.setup_failure:
        lines += ["Installing the dependencies failed:", _check(attempt.setup_failure)]
    if checks := attempt.work.baseline:
        lines += ["These checks will be run on your change. Before it:", *map(_check, checks)]
    else:
        lines.append("No checks are configured, and none were detected.")
    return "\n".join(lines)


def _check(check: CheckRun, **more: str) -> str:
    output = "" if check.result is Result.PASSED else keep_ends(check.output, 4000)
    return _tagged("check", output, command=check.command, result=check.result, **more)


def _tagged(tag: str, text: str, **attributes: str) -> str:
    opening = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return f"<{tag}{opening}>\n{_OUR_TAGS.sub('&lt;', text)}\n</{tag}>"
