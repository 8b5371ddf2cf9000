"""The text of a PDF. A small one can take any amount of time and memory, so a child reads it."""

import os
import subprocess
import sys

from bot.api.contents import pdf_child
from bot.api.contents.pdf_child import Exit
from bot.api.contents.results import Text, invalid_content

MAX_PAGES = 200
MAX_CHARACTERS = 2_000_000
MAX_MEMORY = 512 * 1024 * 1024
MAX_SECONDS = 20

_HEADER_WITHIN = 1024
_TOO_COMPLEX = "the PDF takes too much time or memory to read"
_REASONS: dict[int, str] = {
    Exit.DAMAGED: "the PDF is damaged or incomplete",
    Exit.ENCRYPTED: "the PDF is encrypted and needs a password",
    Exit.TOO_MANY_PAGES: f"the PDF has more than {MAX_PAGES} pages",
    Exit.TOO_MUCH_TEXT: f"the PDF has more than {MAX_CHARACTERS:,} characters of text",
    Exit.TOO_COMPLEX: _TOO_COMPLEX,
}


def read_pdf(content: bytes) -> Text:
    if b"%PDF-" not in content[:_HEADER_WITHIN]:
        raise invalid_content("its content is not application/pdf")
    limits = (MAX_PAGES, MAX_CHARACTERS, MAX_MEMORY, MAX_SECONDS)
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-B", pdf_child.__file__, *map(str, limits)],
            input=content,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_environment(),
            cwd="/",
            timeout=MAX_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise invalid_content(_TOO_COMPLEX) from None
    if child.returncode < 0 or child.returncode in _REASONS:
        raise invalid_content(_REASONS.get(child.returncode, _TOO_COMPLEX))
    # Any other failure is the installation's, not the file's.
    child.check_returncode()
    text = child.stdout.decode().replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").strip()
    if not text:
        raise invalid_content("the PDF holds no text; if it is a scan, attach its pages as images")
    return Text(text)


def _environment() -> dict[str, str]:
    """Where the libraries are, and none of the server's secrets."""
    shared = {name: os.environ[name] for name in ("LD_LIBRARY_PATH",) if name in os.environ}
    return {**shared, "PYTHONPATH": os.pathsep.join(filter(os.path.isabs, sys.path))}
