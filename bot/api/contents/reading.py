"""Reading an attachment, away from the event loop."""

import asyncio
import functools
from concurrent.futures import ThreadPoolExecutor

from bot.api.contents.media_types import MEDIA_TYPES, signed_as, unsupported
from bot.api.contents.pdfs import read_pdf
from bot.api.contents.pictures import read_picture
from bot.api.contents.results import Picture, Text, invalid_content
from bot.api.contents.texts import read_json, read_text

MAX_BYTES = 10 * 1024 * 1024
AT_ONCE = 2
"""This many PDFs, and this many other files."""


async def read_content(content: bytes, media_type: str) -> Picture | Text:
    if media_type not in MEDIA_TYPES:
        raise unsupported(media_type)
    if not content:
        raise invalid_content("it is empty")
    if len(content) > MAX_BYTES:
        raise invalid_content(f"it is larger than {MAX_BYTES:,} bytes")
    if (actual := signed_as(content)) not in (None, media_type):
        raise invalid_content(f"its content is {actual}, not {media_type}")
    lane = _lane(slow=media_type == "application/pdf")
    return await asyncio.get_running_loop().run_in_executor(lane, _read, content, media_type)


@functools.cache
def _lane(*, slow: bool) -> ThreadPoolExecutor:
    # Not a semaphore, which a caller who hangs up would release while the work goes on.
    return ThreadPoolExecutor(AT_ONCE, "pdf" if slow else "attachment")


def _read(content: bytes, media_type: str) -> Picture | Text:
    match media_type:
        case "image/png" | "image/jpeg":
            if not signed_as(content):
                raise invalid_content(f"its content is not {media_type}")
            return read_picture(content, media_type)
        case "application/pdf":
            return read_pdf(content)
        case "application/json":
            return read_json(content)
        case _:
            return read_text(content)
