"""What reading an attachment comes to."""

from dataclasses import dataclass

from core.threads import Image


@dataclass(frozen=True)
class Picture:
    image: Image
    tokens: int


@dataclass(frozen=True)
class Text:
    text: str
    """Somebody else's text, with plain line ends. It is not yet cleaned or screened."""


class Unacceptable(Exception):
    """`reason` is a clause that may be shown."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(reason)
        self.code = code
        self.reason = reason


def invalid_type(reason: str) -> Unacceptable:
    return Unacceptable("ATTACHMENT_INVALID_TYPE", reason)


def invalid_content(reason: str) -> Unacceptable:
    return Unacceptable("ATTACHMENT_INVALID_CONTENT", reason)
