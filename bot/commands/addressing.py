"""Finding where a comment speaks to the bot: at the start of a line, in its author's own voice."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property

from core.text.cleaning import visible
from core.text.markdown import Kind, spans

MAX_COMMENT = 262_144
"""No comment on GitHub is longer."""

_MAIL_TAIL = re.compile(
    r"^(?:-- ?$|_{10}|-{3,9} ?Original Message|(?:Sent from my|Get Outlook for) [\w ]{1,30}$"
    r"|On .{5,200}(?:\n.{0,200})?wrote:$)",
    re.MULTILINE,
)
_QUICK_TO_PARSE = 2000


@dataclass(frozen=True)
class Audience:
    """What the bot answers to, and where."""

    prefix: str
    app_name: str | None
    """None until GitHub has said. Any mention is then kept, to be looked at again."""
    repositories: tuple[str, ...]

    def serves(self, repository: str) -> bool:
        return any(fnmatchcase(repository.lower(), glob) for glob in self.repositories)

    def may_be_us(self, login: str) -> bool:
        return login == f"{self.app_name}[bot]" if self.app_name else login.endswith("[bot]")

    def may_be_addressed(self, comment: str) -> bool:
        """For the event loop: a long comment is only glanced at, and parsed later in a thread."""
        if self._address.match(comment):  # As nearly every command begins.
            return True
        if len(comment) > _QUICK_TO_PARSE:
            return bool(self._address.search(visible(comment[:MAX_COMMENT])))
        return self.addressed(comment) is not None

    def addressed(self, comment: str) -> str | None:
        """What follows the first address to the bot, less any e-mail's signature and history."""
        text = visible(comment[:MAX_COMMENT])
        if not self._address.search(text):
            return None
        shown = [span for span in spans(text) if span.kind is not Kind.COMMENT]
        own_words = "".join(
            s.text if s.kind is Kind.PROSE and not s.quoted else re.sub(".", "\0", s.text)
            for s in shown
        )
        for found in re.finditer(f"^ *{self._address.pattern}", own_words, re.I | re.M):
            rest = "".join(span.text for span in shown)[found.end() :]
            first_line, _, more = rest.partition("\n")
            return f"{first_line}\n{_MAIL_TAIL.split(more, maxsplit=1)[0]}".strip()
        return None

    @cached_property
    def _address(self) -> re.Pattern[str]:
        name = re.escape(self.app_name) if self.app_name else r"[\w-]{1,100}"
        return re.compile(rf"(?:{re.escape(self.prefix)}|@{name}(?:\[bot\])?)[:,]?(?!\S)", re.I)
