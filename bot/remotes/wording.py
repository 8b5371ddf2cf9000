"""Commits and merge requests, worded so that GitLab acts on nothing in them."""

import re
from collections.abc import Sequence

from bot.github import wording as github
from bot.wording.markdown import plain, shorten
from core.git.changes import ChangedFile
from core.tasks import TaskView
from core.text.shortening import one_line
from core.threads import API

MAX_DESCRIPTION = 15_000
"""Characters, of up to four bytes. A push option must fit git's packet of 65,516 bytes."""

_BREAK = "\u2060"
_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f\x85\u2028\u2029]")
_LIVE = re.compile(
    r"@(?=[\w.\\])"  # A mention
    r"|^[ \t]*(?=/)"  # A quick action
    r"|\\(?=n)"  # GitLab makes a line end of this, after which a quick action could stand
    r"|%(?=\{)"  # A template's variable
    r"|\b(?=(?:clos|fix|resolv|implement)[a-z]{0,3}:? +(?:issues? +)?"  # A closing keyword
    r"\S{0,200}?(?:[#-]\d|://|\[issue:))\w",
    re.IGNORECASE | re.MULTILINE | re.ASCII,
)


def inert(text: str) -> str:
    """Code is not spared, because GitLab finds closing keywords there too."""
    return _LIVE.sub(rf"\g<0>{_BREAK}", _CONTROLS.sub("", text))


def title(view: TaskView) -> str:
    return inert(github.title(view))


def commit_message(view: TaskView) -> str:
    order, terms = view.task.order, view.run.agreed
    follows = terms.start_branch == terms.branch
    subject = (follows and plain(one_line(order.instruction, 72))) or github.title(view)
    place = "the API" if order.thread.channel == API else order.thread.channel.title()
    return inert(f"{subject}\n\nRequested by {order.requester} in {place}.\n")


def description(view: TaskView, files: Sequence[ChangedFile]) -> str:
    """On one line, as a push option must be."""
    return shorten(inert(github.pull_request(view, files)), MAX_DESCRIPTION).replace("\n", r"\n")
