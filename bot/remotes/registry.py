"""The remotes that the operator registered. Errors never quote a value: it may be a token."""

import difflib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from core.config.fields import ANY_CASE
from core.config.reading import Mistake, load_yaml
from core.git.command import Remote
from core.redaction import SHORTEST_HELD
from core.threads import Repository
from core.values import Value

GIT, GITLAB = KINDS = ("git", "gitlab")
ANY_URL = "url"
"""The forge of a repository that is known only by its address, and is only ever scanned."""

_MOST_PROBLEMS = 10
_NAME = re.compile(r"[\w-]{1,39}/[\w.-]{0,99}[\w-]", re.ASCII)
_WEB = re.compile(r"https?://[\w.:\[\]-]{1,260}(?:/[\w.~%+/-]{0,1000})?", re.ASCII | re.IGNORECASE)
_EXPECTED = {
    "missing": "is missing",
    "model_type": "must hold `key: value` pairs, such as `url: https://host/name.git`",
    "literal_error": f"must be {GIT} or {GITLAB}",
    "tuple_type": "must be a list, such as [ana, ben]",
}


def _address(value: str) -> str:
    if re.match(r"\w+://[^/]*@", value):
        raise ValueError("must hold no login. Use `username`, `read_token` and `write_token`")
    try:
        if _WEB.fullmatch(value) and (parts := urlsplit(value)).hostname and parts.port != 0:
            return parts.geturl().rstrip("/")
    except ValueError:
        pass
    raise ValueError("must be a plain address that starts with https:// or http://")


def _location(value: str) -> str:
    if re.match("https?:", value, re.IGNORECASE):
        return _address(value)
    if not value.startswith(("/", "~/")):
        raise ValueError("must start with https:// or http://, or be a full path. SSH is not used")
    try:
        if (folder := Path(value).expanduser()).is_dir():
            return str(folder.resolve())
    except OSError as error:
        raise ValueError(f"names a folder that cannot be read: {error.strerror}") from None
    raise ValueError("names a folder that does not exist")


def _login(value: str) -> str:
    if not re.fullmatch(r"\*|@?[\w.+@|-]{1,200}", value):
        raise ValueError('must list logins, or be "*"')
    return value.removeprefix("@").lower()


def _username(value: str) -> str:
    if not re.fullmatch(r"[^\s:]{1,200}", value):
        raise ValueError("must be one word with no colon")
    return value


def _token(value: SecretStr) -> SecretStr:
    if not re.fullmatch(f"[!-~]{{{SHORTEST_HELD},4096}}", value.get_secret_value()):
        raise ValueError(f"must be {SHORTEST_HELD} to 4,096 ASCII characters with no spaces")
    return value


def _listed(value: object) -> object:
    return re.findall(r"[^,\s]+", value) if isinstance(value, str) else value or ()


class Registered(Value):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    url: Annotated[str, AfterValidator(_location)]
    kind: Annotated[Literal["git", "gitlab"], ANY_CASE] = "git"
    web_url: Annotated[str, AfterValidator(_address)] = ""
    writers: Annotated[
        tuple[Annotated[str, AfterValidator(_login)], ...], BeforeValidator(_listed)
    ] = ()
    username: Annotated[str, AfterValidator(_username)] = "oauth2"
    read_token: Annotated[SecretStr, AfterValidator(_token)] | None = None
    write_token: Annotated[SecretStr, AfterValidator(_token)] | None = None

    @model_validator(mode="after")
    def _only_gitlab_has_pages(self) -> Self:
        if self.web_url and self.kind != GITLAB:
            raise ValueError(f"has a `web_url`, which needs `kind: {GITLAB}`")
        return self

    @property
    def is_local(self) -> bool:
        return self.url.startswith("/")

    @property
    def pages(self) -> str:
        """Where people see it. Only GitLab's addresses are known."""
        derivable = self.kind == GITLAB and not self.is_local
        return self.web_url or (self.url.removesuffix(".git") if derivable else "")

    @property
    def for_reading(self) -> Remote:
        """Workers get this, so it never falls back on the write token."""
        return self._with(self.read_token)

    @property
    def for_writing(self) -> Remote:
        return self._with(self.write_token)

    def admits(self, login: str) -> bool:
        return "*" in self.writers or login.lower() in self.writers

    def _with(self, token: SecretStr | None) -> Remote:
        # GitLab answers an address without `.git` by a redirect, which git is told not to follow.
        bare = self.kind == GITLAB and not (self.is_local or self.url.endswith(".git"))
        secret = token.get_secret_value() if token else None
        return Remote(self.url + ".git" * bare, secret, self.username)


class Registry(Value):
    by_name: Mapping[str, Registered] = {}

    @property
    def repositories(self) -> list[Repository]:
        return [
            Repository(forge=entry.kind, id=name.lower(), name=name)
            for name, entry in self.by_name.items()
        ]

    @property
    def tokens(self) -> list[str]:
        held = (t for entry in self.by_name.values() for t in (entry.read_token, entry.write_token))
        return [token.get_secret_value() for token in held if token]

    def named(self, name: str) -> Repository | None:
        return next((each for each in self.repositories if each.id == name.lower()), None)

    def entry(self, repository: Repository) -> Registered | None:
        """None once the operator has taken it out, or made it another kind."""
        now = self.named(repository.name)
        return self.by_name[now.name] if now and now.key == repository.key else None

    def admits(self, repository: Repository, login: str) -> bool:
        entry = self.entry(repository)
        return entry is not None and entry.admits(login)


def read_registry(content: bytes) -> Registry:
    lines: dict[tuple[str | int, ...], int] = {}
    try:
        entries = load_yaml(content, lines)
        if not isinstance(entries, dict):
            raise Mistake(1, "the file must hold `OWNER/NAME:` keys, each with a `url`.")
        seen: dict[str, int] = {}
        for name in entries:
            line = lines[name,]
            if not _NAME.fullmatch(name):
                raise Mistake(line, "a name must be OWNER/NAME, with its settings indented below.")
            if (first := seen.setdefault(name.lower(), line)) != line:
                raise Mistake(line, f"`{name}` is also on line {first}. Keep one.")
        return Registry(by_name=entries)
    except Mistake as mistake:
        problems = str(mistake)
    except ValidationError as invalid:
        found = sorted(_explain(error, lines) for error in invalid.errors())[:_MOST_PROBLEMS]
        problems = " ".join(f"Line {line}: {text}." for line, text in found)
    raise ValueError(f"has a mistake. {problems.removesuffix('.')}")


def _explain(error: ErrorDetails, lines: Mapping[tuple[str | int, ...], int]) -> tuple[int, str]:
    path = error["loc"][1:3]
    line, keys = lines.get(path) or lines[path[:1]], Registered.model_fields
    if error["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(path[1]).lower()[:100], keys, 1)
        hint = f"Did you mean `{close[0]}`? " if close else ""
        return line, f"this is not a setting. {hint}These are: {', '.join(keys)}"
    said = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    subject = " of ".join(f"`{part}`" for part in reversed(path))
    return line, f"{subject} {_EXPECTED.get(error['type'], said)}"
