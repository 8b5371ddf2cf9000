"""A script: a PDF in, its text out. It imports nothing of ours, so that it starts quickly."""

import contextlib
import io
import resource
import sys
from enum import IntEnum


class Exit(IntEnum):
    READ = 0
    DAMAGED = 10
    ENCRYPTED = 11
    TOO_MANY_PAGES = 12
    TOO_MUCH_TEXT = 13
    TOO_COMPLEX = 14


def main(pages: int, characters: int, memory: int, seconds: int) -> Exit:
    from pypdf.errors import LimitReachedError

    # The limit on the processor holds even if the parent is gone.
    limits = {resource.RLIMIT_AS: memory, resource.RLIMIT_CPU: seconds, resource.RLIMIT_CORE: 0}
    for kind, limit in limits.items():
        with contextlib.suppress(ValueError):  # It is already lower, or this is macOS.
            resource.setrlimit(kind, (limit, limit))
    try:
        return _extract(pages, characters)
    except (MemoryError, LimitReachedError):
        return Exit.TOO_COMPLEX
    except Exception:
        return Exit.DAMAGED


def _extract(pages: int, characters: int) -> Exit:
    from pypdf import PdfReader

    try:
        reader = PdfReader(io.BytesIO(sys.stdin.buffer.read()))
    except NotImplementedError:  # Encrypted for a certificate.
        return Exit.ENCRYPTED
    # One that only forbids editing opens with no password, as it does in any viewer.
    if reader.is_encrypted and not reader.decrypt(""):
        return Exit.ENCRYPTED
    if len(reader.pages) > pages:
        return Exit.TOO_MANY_PAGES
    for page in reader.pages:
        text = page.extract_text().strip()
        if (characters := characters - len(text)) < 0:
            return Exit.TOO_MUCH_TEXT
        sys.stdout.buffer.write(text.encode(errors="replace") + b"\n\n")
    return Exit.READ


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
