"""Looking at a request and its context before any work starts, whatever the channel."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from core.failures import Cause, Refused
from core.redaction import Redactor
from core.text.cleaning import visible
from core.threads import Discussion, Request


@dataclass(frozen=True)
class Screen:
    redactor: Redactor
    patterns: Sequence[re.Pattern[str]] = ()
    """The operator's."""

    def seal(self, request: Request) -> Request:
        """The request as it may be stored: with no credential in it, and a note of any there was."""
        opening = request.opening.text if request.opening else ""
        own, around = (self._kind(text) for text in (request.text, f"{request.title}\n{opening}"))
        if not (own or around):
            return request
        noted = {"credential": own, "credential_in_opening": around}
        return self.redactor.value(request).model_copy(update=noted)

    def check_request(self, request: Request, *, with_opening: bool) -> None:
        if request.credential:
            raise Refused(Cause.CREDENTIAL_PASTED, kind=request.credential, by=request.author)
        if with_opening and request.credential_in_opening and request.opening:
            kind, by = request.credential_in_opening, request.opening.author
            raise Refused(Cause.CREDENTIAL_PASTED, kind=kind, by=by)
        self.check_text(request.text, request.author)

    def check_discussion(self, discussion: Discussion) -> None:
        for post in discussion.posts[:1]:
            self.check_text(discussion.title, post.author)
        for post in discussion.posts:
            self.check_text(post.text, post.author)

    def check_text(self, text: str, author: str) -> None:
        if kind := self._kind(text):
            raise Refused(Cause.CREDENTIAL_PASTED, kind=kind, by=author)
        if any(pattern.search(visible(text)) for pattern in self.patterns):
            raise Refused(Cause.PATTERN_BLOCKED, by=author)

    def _kind(self, text: str) -> str | None:
        return next((secret.kind for secret in self.redactor.find(visible(text))), None)
