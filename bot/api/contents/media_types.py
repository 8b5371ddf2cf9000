"""Which kinds of file are taken, and which kind a file is."""

import re
from pathlib import PurePosixPath

from bot.api.contents.results import Unacceptable, invalid_type
from bot.api.contents.texts import begins_as_text
from bot.attaching import image_type

_BY_EXTENSION = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".txt": "text/plain",
    ".csv": "text/csv",
    ".md": "text/markdown",
    ".markdown": "text/markdown",
    ".json": "application/json",
    ".pdf": "application/pdf",
    ".log": "text/x-log",
}
MEDIA_TYPES = frozenset(_BY_EXTENSION.values())

_ALIASES = {"image/jpg": "image/jpeg", "text/x-markdown": "text/markdown"}
# What clients and servers say when they do not know.
_UNKNOWN = ("", "application/octet-stream", "binary/octet-stream")
_WELL_FORMED = re.compile(r"[a-z]{1,20}/[a-z0-9.+-]{1,80}")


def media_type_of(declared: str | None, filename: str | None, content: bytes | None) -> str:
    """One of `MEDIA_TYPES`. Whether the content bears it out is found when it is read."""
    name = (declared or "").partition(";")[0].strip().lower()
    if name in _UNKNOWN:
        name = _detected(filename or "", content or b"")
    name = _ALIASES.get(name, name)
    if name not in MEDIA_TYPES:
        raise unsupported(name)
    return name


def signed_as(content: bytes) -> str | None:
    """The type that the first bytes announce."""
    return "application/pdf" if content.startswith(b"%PDF-") else image_type(content)


def unsupported(name: str) -> Unacceptable:
    shown = f" {name}" if _WELL_FORMED.fullmatch(name) else ""
    return invalid_type(f"its type{shown} is not one of {', '.join(sorted(MEDIA_TYPES))}")


def _detected(filename: str, content: bytes) -> str:
    if name := signed_as(content) or _BY_EXTENSION.get(PurePosixPath(filename).suffix.lower()):
        return name
    # Text has no signature, and a file need not have a name.
    if begins_as_text(content):
        return "text/plain"
    raise invalid_type("its type is not declared and cannot be told from its name or content")
