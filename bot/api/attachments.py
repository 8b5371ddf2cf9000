"""A task's attachments: the contract's limits, and from bytes to what a model is given."""

import asyncio
import base64
import binascii
import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import unquote

from ulid import ULID

from bot.api.contents import Picture, Text, Unacceptable, media_type_of, read_content
from bot.api.errors import ApiError, invalid
from bot.api.new_task import NewAttachment
from bot.api.services import Services
from bot.fetching import FetchFailed, TooLarge
from core.budget import Budget
from core.particulars import Attachment
from core.text.cleaning import visible
from core.text.shortening import keep_ends
from core.threads import Discussion, Post

KB, MB = 1024, 1024 * 1024
MAX_INLINE, MAX_ALL_INLINE = 500 * KB, 3 * MB
MAX_FILE, MAX_ALL = 10 * MB, 50 * MB
MAX_IMAGE_TOKENS = 25_000
MAX_TEXT, MAX_ALL_TEXT = 60_000, 150_000
_FETCH_SECONDS = 10


class Blocked(ApiError):
    def __init__(self, attachment: Attachment) -> None:
        problem = "it holds a credential, or text that this server blocks"
        super().__init__(400, "ATTACHMENT_BLOCKED", f"{attachment.filename}: {problem}.")
        self.attachment = attachment


@dataclass(frozen=True)
class Taken:
    attachment: Attachment
    content: Picture | Text | None = None
    """None until it is uploaded."""


async def take(services: Services, given: Sequence[NewAttachment]) -> list[Taken]:
    """All that can be refused at a glance is, before anything is fetched or decoded."""
    declared = [_declare(each, number) for number, each in enumerate(given)]
    if sum(len(data) for _, data in declared if data) > MAX_ALL_INLINE:
        raise invalid("attachments", "inline data may be 3 MB in all. Upload the rest")
    _refuse_total([attachment for attachment, _ in declared])
    to_upload = [
        attachment.filename for attachment, _ in declared if attachment.screening == "pending"
    ]
    if len(set(to_upload)) < len(to_upload):
        raise invalid("attachments", "two uploads have one filename", "ATTACHMENT_INVALID_FILENAME")

    async def one(number: int, attachment: Attachment, data: bytes | None) -> Taken:
        if url := given[number].url:
            attachment, data = await _fetch(services, attachment, url, f"attachments[{number}]")
        return Taken(attachment) if data is None else await inspect(services, attachment, data)

    results = await asyncio.gather(
        *(one(n, *each) for n, each in enumerate(declared)), return_exceptions=True
    )
    taken = []
    for result in results:
        if isinstance(result, BaseException):
            raise result
        taken.append(result)
    _refuse_total([each.attachment for each in taken])
    return taken


async def inspect(services: Services, attachment: Attachment, data: bytes) -> Taken:
    try:
        content = await read_content(data, attachment.content_type)
    except Unacceptable as error:
        raise invalid(attachment.filename, error.reason, error.code) from None
    text = content.text if isinstance(content, Text) else ""
    objection = await asyncio.to_thread(
        services.screen.of_text, f"{attachment.filename}\n{text}", ""
    )
    if objection:
        raise Blocked(attachment)
    return Taken(attachment.but(size=len(data), screening="passed"), content)


def attach(discussion: Discussion, taken: Sequence[Taken], budget: Budget) -> Discussion:
    pictures = [each.content for each in taken if isinstance(each.content, Picture)]
    tokens = sum(picture.tokens for picture in pictures)
    if tokens > (limit := min(MAX_IMAGE_TOKENS, budget.max_tokens, budget.max_input_tokens)):
        message = f"attachments: the images need {tokens:,} tokens, and {limit:,} are allowed."
        raise ApiError(422, "ATTACHMENT_BUDGET_EXCEEDED", message)
    texts = [(t.attachment.filename, t.content.text) for t in taken if isinstance(t.content, Text)]
    room = MAX_ALL_TEXT - sum(len(post.text) for post in discussion.attachments)
    share = min(MAX_TEXT, max(room // max(len(texts), 1), 2000))
    posts = (Post(author=name, text=visible(keep_ends(text, share))) for name, text in texts)
    return discussion.but(
        images=(*discussion.images, *(picture.image for picture in pictures)),
        attachments=(*discussion.attachments, *posts),
    )


def _declare(given: NewAttachment, number: int) -> tuple[Attachment, bytes | None]:
    field, data = f"attachments[{number}]", None
    if given.data is not None and given.url is not None:
        raise invalid(field, "give data or url, not both")
    if given.url is not None or given.type == "url":
        if not re.match(r"(?i)https://[^/\[\]]|https://\[[0-9a-f:.]+]", given.url or ""):
            raise invalid(f"{field}.url", "it must be an https:// address")
    elif given.data is not None:
        data = _decoded(given.data, f"{field}.data")
    elif not (given.expected_size_bytes and given.content_type):
        raise invalid(
            field, "give data, url, or for an upload, expected_size_bytes and content_type"
        )
    elif given.expected_size_bytes > MAX_FILE:
        raise invalid(f"{field}.expected_size_bytes", "a file may be 10 MB", "ATTACHMENT_TOO_LARGE")

    name = _filename(given, number)
    unknown_yet = given.url and not given.content_type
    attachment = Attachment(
        id=str(ULID()),
        type=given.type,
        filename=name,
        content_type="" if unknown_yet else _media_type(field, given.content_type, name, data),
        size=len(data) if data is not None else 0 if given.url else given.expected_size_bytes or 0,
        screening="pending" if data is None and not given.url else "passed",
    )
    if given.type == "image" and not (unknown_yet or attachment.content_type.startswith("image/")):
        code = "ATTACHMENT_INVALID_TYPE" if given.content_type else "ATTACHMENT_INVALID_CONTENT"
        raise invalid(field, "an image must be PNG or JPEG", code)
    return attachment, data


def _decoded(text: str, field: str) -> bytes:
    try:
        data = base64.b64decode("".join(text.split()), validate=True)
    except (binascii.Error, ValueError):
        raise invalid(field, "it is not base64") from None
    if len(data) > MAX_INLINE:
        raise invalid(field, "it is over 500 KB. Upload it instead", "ATTACHMENT_INLINE_TOO_LARGE")
    return data


def _filename(given: NewAttachment, number: int) -> str:
    def is_plain(name: str) -> bool:
        return visible(name) == name and bool(re.fullmatch(r"[^./\\\s][^/\\\n\t]{0,254}", name))

    if given.filename is None:
        last = unquote(re.split("[?#]", given.url or "")[0].split("/", 3)[-1].rpartition("/")[2])
        return last if is_plain(last) else f"attachment-{number + 1}"
    if not is_plain(given.filename):
        problem = "it must have no slash or control character, and not start with a dot"
        raise invalid(f"attachments[{number}].filename", problem, "ATTACHMENT_INVALID_FILENAME")
    return given.filename


def _media_type(field: str, declared: str | None, name: str, data: bytes | None) -> str:
    try:
        return media_type_of(declared, name, data)
    except Unacceptable as error:
        raise invalid(f"{field}.content_type", error.reason, error.code) from None


async def _fetch(
    services: Services, attachment: Attachment, url: str, field: str
) -> tuple[Attachment, bytes]:
    try:
        async with asyncio.timeout(_FETCH_SECONDS):
            fetched = await services.fetcher.get(url, MAX_FILE)
    except TooLarge:
        raise invalid(f"{field}.url", "a file may be 10 MB", "ATTACHMENT_TOO_LARGE") from None
    except (FetchFailed, TimeoutError) as error:
        reason = getattr(error, "reason", f"it took over {_FETCH_SECONDS} s")
        raise ApiError(422, "ATTACHMENT_FETCH_FAILED", f"{field}.url: {reason}.") from None
    declared = attachment.content_type or fetched.media_type
    media_type = _media_type(field, declared, attachment.filename, fetched.content)
    return attachment.but(content_type=media_type), fetched.content


def _refuse_total(attachments: Sequence[Attachment]) -> None:
    if sum(attachment.size for attachment in attachments) > MAX_ALL:
        raise invalid("attachments", "they may be 50 MB in all", "ATTACHMENTS_TOTAL_TOO_LARGE")
