"""The one place where a person's file becomes text."""

import codecs
import re

_NOT_ASCII = re.compile(r"[^\0-\x7f]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Undecodable(ValueError):
    def __init__(self, line: int) -> None:
        super().__init__("is not valid UTF-8. Save the file as UTF-8")
        self.line = line


def decode(content: bytes, *, guess: bool = False, comment: str = "#") -> str:
    """UTF-8, or the UTF-16 or UTF-32 that the file shows itself to be, with plain line ends.

    Any other encoding is ambiguous. A comment may be in one. Elsewhere it is an error, unless
    the text is only prose, for which `guess` allows Windows-1252.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if not guess:
            _allow_only_in_comments(content, encoding, comment)
        text = content.decode(encoding, errors="replace")
        # Where most of it is good UTF-8, a stray byte does not make it something else.
        if guess and len(_NOT_ASCII.findall(text)) < 2 * text.count("\ufffd"):
            text = content.decode("cp1252", errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def _allow_only_in_comments(content: bytes, encoding: str, comment: str) -> None:
    for number, line in enumerate(content.decode(encoding, errors="replace").splitlines(), 1):
        if "\ufffd" in line and not line.lstrip().startswith(comment):
            raise Undecodable(number)
