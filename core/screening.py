"""Looking at a request and its context before any work starts, whatever the channel."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from core.failures import Cause, Failure
from core.redaction import Redactor
from core.text.cleaning import visible
from core.threads import Discussion, Request

R = TypeVar("R", bound=Request)


@dataclass(frozen=True)
class Screen:
    redactor: Redactor
    patterns: Sequence[re.Pattern[str]] = ()
    """The operator's."""

    def seal(self, request: R) -> R:
        """The request as it may be stored: without any credential, but with a note of it."""
        opening = request.opening.text if request.opening else ""
        context = f"{request.title}\n{opening}"
        if not self._kind(f"{request.text}\n{context}"):
            return request
        own, around = self._kind(request.text), self._kind(context)
        noted = {"credential": own, "credential_in_opening": around}
        return self.redactor.value(request).model_copy(update=noted)

    def of_request(self, request: Request) -> Failure | None:
        return _pasted(request.credential, request.author) or self.of_text(
            request.text, request.author
        )

    def of_context(self, request: Request, discussion: Discussion) -> Failure | None:
        opener = request.opening.author if request.opening else request.author
        texts = [
            (discussion.title, opener),
            *((post.text, post.author) for post in discussion.posts),
            *((post.text, post.author) for each in discussion.remarks for post in each.posts),
        ]
        objections = (self.of_text(text, author) for text, author in texts)
        return _pasted(request.credential_in_opening, opener) or next(
            filter(None, objections), None
        )

    def of_text(self, text: str, author: str) -> Failure | None:
        if pasted := _pasted(self._kind(text), author):
            return pasted
        plain = unicodedata.normalize("NFKC", visible(text))
        blocked = any(pattern.search(plain) for pattern in self.patterns)
        return Failure(cause=Cause.PATTERN_BLOCKED, facts={"by": author}) if blocked else None

    def _kind(self, text: str) -> str | None:
        found = self.redactor.find(visible(text))
        return found[0].kind if found else None


def _pasted(kind: str | None, author: str) -> Failure | None:
    return (
        Failure(cause=Cause.CREDENTIAL_PASTED, facts={"kind": kind, "by": author}) if kind else None
    )
