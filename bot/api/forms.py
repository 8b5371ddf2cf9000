"""A multipart form, read within limits."""

import contextlib
from collections.abc import AsyncIterator, Iterator

from aiohttp import BodyPartReader, web
from aiohttp.http import HttpProcessingError

from bot.api.errors import ApiError, invalid

MAX_FIELDS = 30
MAX_FIELD = 20_000


@contextlib.contextmanager
def reading_a_form() -> Iterator[None]:
    try:
        yield
    except (AssertionError, KeyError, ValueError, RuntimeError, HttpProcessingError):
        raise invalid("body", "it must be multipart/form-data") from None


async def parts(http: web.Request) -> AsyncIterator[BodyPartReader]:
    form = await http.multipart()
    for _ in range(MAX_FIELDS):
        if not isinstance(part := await form.next(), BodyPartReader):
            return
        yield part
    raise invalid("body", f"a form may have {MAX_FIELDS - 1} parts")


async def text_of(part: BodyPartReader) -> str:
    too_long = invalid("body", f"a form's field may be {MAX_FIELD:,} bytes")
    return (await content_of(part, MAX_FIELD, too_long)).decode(errors="replace")


async def content_of(part: BodyPartReader, limit: int, too_large: ApiError) -> bytes:
    content = bytearray()
    while chunk := await part.read_chunk(256 * 1024):
        content += chunk
        if len(content) > limit:
            raise too_large
    return bytes(content)


async def read_form(http: web.Request, limit: int) -> tuple[dict[str, str], bytes | None]:
    """Its fields, and its part named `file`."""
    too_large = ApiError(413, "PAYLOAD_TOO_LARGE", f"file: it may be at most {limit:,} bytes.")
    if (http.content_length or 0) > limit + MAX_FIELDS * MAX_FIELD:
        raise too_large
    fields, file = {}, None
    with reading_a_form():
        async for part in parts(http):
            if part.name == "file":
                file = await content_of(part, limit, too_large)
            elif text := await text_of(part):
                fields[ascii(part.name)[1:-1]] = text
    return fields, file
