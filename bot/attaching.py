"""Logs and screenshots as part of a task's context, whichever channel they came from."""

import base64
import re
from dataclasses import dataclass, field

from core.text.cleaning import visible
from core.text.decoding import decode
from core.text.shortening import one_line
from core.threads import Image, Post

MAX_FILES = 10
MAX_IMAGES = 4
MAX_FILE_BYTES = 3_500_000

_SAMPLE = 20_000
_COLOUR = re.compile(r"\x1b\[[0-9;]{0,30}[mK]")
_IMAGES = {
    rb"\x89PNG\r\n": "image/png",
    rb"\xff\xd8\xff": "image/jpeg",
    rb"GIF8": "image/gif",
    rb"(?s)RIFF....WEBP": "image/webp",
}


@dataclass
class Context:
    posts: list[Post] = field(default_factory=list)
    images: list[Image] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    """The names of attachments that were left out. They are somebody else's text."""
    begins_with_a_report: bool = False
    """And not with a command, or with a message of the bot's."""


def attach(context: Context, name: str, content: bytes | None, author: str) -> None:
    """What a file is, is told by its content. Its name and declared type may say anything."""
    name = _shown(name)
    if not content or len(content) > MAX_FILE_BYTES:
        leave_out(context, name)
    elif kind := image_type(content):
        if len(context.images) >= MAX_IMAGES:
            leave_out(context, name, f"only {MAX_IMAGES} images are read")
            return
        context.images.append(Image(media_type=kind, data=base64.b64encode(content).decode()))
        context.posts.append(Post(author=author, text=f"Attached the image {name}."))
    elif _reads_as_text(text := decode(content, guess=True)):
        # As code, so that nothing in a log is taken for hidden markup.
        fence = "~" * max([12, *(len(run) + 1 for run in re.findall("~{12,}", text))])
        context.posts.append(
            Post(author=author, text=f"Attached {name}:\n{fence}\n{text}\n{fence}")
        )
    else:
        leave_out(context, name)


def leave_out(context: Context, name: str, reason: str = "") -> None:
    name, why = _shown(name), f": {reason}" if reason else ""
    context.unread.append(name)
    context.notices.append(f"The attachment {name} could not be read{why}.")


def image_type(content: bytes) -> str | None:
    return next((kind for magic, kind in _IMAGES.items() if re.match(magic, content)), None)


def _shown(name: str) -> str:
    return one_line(visible(name), 100) or "a file"


def _reads_as_text(text: str) -> bool:
    sample = _COLOUR.sub("", text[:_SAMPLE])
    odd = len(sample) - len(visible(sample)) + sample.count("\ufffd")
    return "\0" not in text and odd * 5 < len(sample)
