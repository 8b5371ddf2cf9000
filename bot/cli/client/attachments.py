"""Files for a task: in the request while they fit, and otherwise by upload."""

import base64
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bot.cli.client import transport
from bot.cli.client.exits import Exit, Stop
from bot.cli.client.transport import Json

MAX_COUNT = 10
MAX_BYTES = 10 * 1024 * 1024
_INLINE_EACH = 500_000
_INLINE_IN_ALL = 3_000_000
_SIGNATURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"%PDF-": "application/pdf"}
_TEXTS = {
    ".csv": "text/csv",
    ".json": "application/json",
    ".log": "text/x-log",
    ".md": "text/markdown",
}


@dataclass(frozen=True)
class Upload:
    filename: str
    content: bytes


def gather(sources: Sequence[str]) -> tuple[list[Json], list[Upload]]:
    """What the request says of each, and those that are to be uploaded after it."""
    if len(sources) > MAX_COUNT:
        raise Stop(Exit.USAGE, f"A task takes at most {MAX_COUNT} attachments.")
    described: list[Json] = []
    uploads: list[Upload] = []
    room = _INLINE_IN_ALL
    for source in sources:
        if source.startswith(("https://", "http://")):
            described.append({"type": "url", "url": source})
            continue
        file = Path(source)
        if any(other.get("filename") == file.name for other in described):
            raise Stop(Exit.USAGE, f"Two attachments are named {file.name}. Rename one.")
        content = _read(file)
        if len(content) <= min(_INLINE_EACH, room):
            room -= len(content)
            carried: Json = {"data": base64.b64encode(content).decode()}
        else:
            uploads.append(Upload(file.name, content))
            carried = {"expected_size_bytes": len(content)}
        media = _media_type(file, content)
        kind = "image" if media.startswith("image/") else "file"
        described.append({"type": kind, "filename": file.name, "content_type": media, **carried})
    return described, uploads


def upload(uploads: Sequence[Upload], slots: Sequence[Json], note: Callable[[str], None]) -> None:
    """The address is signed, and may be anybody's: no token goes with it."""
    if len(slots) != len(uploads):
        raise Stop(Exit.REFUSED, f"The server awaits {len(slots)} uploads, not {len(uploads)}.")
    by_name = {slot["filename"]: slot for slot in slots}
    for file, in_its_place in zip(uploads, slots, strict=True):
        note(f"Uploading {file.filename} ({len(file.content) / 1e6:.1f} MB)")
        # The server may have tidied the name.
        _post(by_name.get(file.filename, in_its_place), file.content, note)


def _post(slot: Json, content: bytes, note: Callable[[str], None]) -> None:
    boundary = uuid.uuid4().hex
    part = f"--{boundary}\r\nContent-Disposition: form-data; name="
    fields = (f'{part}"{name}"\r\n\r\n{value}\r\n' for name, value in slot["upload_fields"].items())
    head = f'{"".join(fields)}{part}"file"; filename="file"\r\n\r\n'
    form = head.encode() + content + f"\r\n--{boundary}--\r\n".encode()
    headers = {"Content-Type": f"multipart/form-data; boundary={boundary}"}
    transport.retrying(
        lambda: transport.exchange("POST", slot["upload_url"], headers, form, 600), note
    )


def _read(file: Path) -> bytes:
    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise Stop(Exit.USAGE, f"{file} cannot be read: {error.strerror}.") from None
    if not 0 < len(content) <= MAX_BYTES:
        raise Stop(Exit.USAGE, f"{file} is {'larger than 10 MB' if content else 'empty'}.")
    return content


def _media_type(file: Path, content: bytes) -> str:
    signed = (name for start, name in _SIGNATURES.items() if content.startswith(start))
    return next(signed, _TEXTS.get(file.suffix.lower(), "text/plain"))
