"""What the file may say of one server. Errors never quote a value: it may be a token."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from core.config.fields import Duration
from core.values import Value

MAX_SECONDS = 1200


def _matching(pattern: str, problem: str) -> AfterValidator:
    def check(value: str) -> str:
        if not re.fullmatch(pattern, value):
            raise ValueError(problem)
        return value

    return AfterValidator(check)


def _address(value: str) -> str:
    try:
        parts = urlsplit(value)
        if re.fullmatch(r"(?i:https?)://[!-~]+", value) and parts.hostname and parts.port != 0:
            return parts.geturl()
    except ValueError:
        pass
    raise ValueError("must be an address that starts with https:// or http://")


def _transport(value: str) -> str:
    if (kind := re.sub(r"^streamable[-_]?", "", value.lower())) not in ("stdio", "http"):
        raise ValueError("must be stdio or http. For an SSE server, use its streamable HTTP url")
    return kind


def _seconds(value: float) -> float:
    if value > MAX_SECONDS:
        raise ValueError(f"must be at most {MAX_SECONDS} seconds")
    return value


_LISTED = BeforeValidator(lambda v: re.findall(r"[^,\s]+", v) if isinstance(v, str) else v)
_Text = Annotated[str, _matching(r"[^\0]*", "must hold no NUL character")]
_Variable = Annotated[str, _matching(r"[A-Za-z_][A-Za-z0-9_]*", "must have names such as API_KEY")]
_Header = Annotated[str, _matching(r"[A-Za-z0-9_-]+", "must have names such as Authorization")]
_HeaderText = Annotated[
    str, AfterValidator(str.strip), _matching(r"[ -~]*", "must have values of one ASCII line")
]
_Repository = Annotated[
    str, _matching(r"\*|[^/:\s,]+/[^/:\s,]+", "must list OWNER/NAME patterns, such as acme/*")
]
_Tool = Annotated[str, _matching(r"[^\s,]{1,128}", "must list names of tools, or patterns")]
_Tools = Annotated[tuple[_Tool, ...], _LISTED]
_Seconds = Annotated[Duration, AfterValidator(_seconds)]


class Server(Value):
    model_config = ConfigDict(extra="forbid")

    type: Annotated[str, AfterValidator(_transport)] = ""
    command: Annotated[_Text, AfterValidator(str.strip)] = ""
    args: tuple[_Text, ...] = Field(default=(), repr=False)
    env: Mapping[_Variable, _Text] = Field(default={}, repr=False)
    cwd: _Text = "."
    url: Annotated[str, AfterValidator(str.strip), AfterValidator(_address)] = Field("", repr=False)
    headers: Mapping[_Header, _HeaderText] = Field(default={}, repr=False)
    disabled: bool = False

    repositories: Annotated[tuple[_Repository, ...], _LISTED] = ("*",)
    tools: _Tools = ("*",)
    read_only: _Tools = ()
    """The operator's word that these change nothing. A server's own hints count for nothing."""
    unattended: _Tools = ()
    """These may change things without a person's approval."""
    timeout: _Seconds = 60
    start_timeout: _Seconds = 30

    @model_validator(mode="after")
    def _one_way_to_reach_it(self) -> Self:
        if bool(self.command) == bool(self.url):
            raise ValueError("must have either a `command` or a `url`")
        if self.type not in ("", "stdio" if self.command else "http"):
            raise ValueError("must have a `command` for the type stdio, or a `url` for http")
        if self.url and (self.args or self.env):
            raise ValueError("has a `url`, which takes `headers` and no `args` or `env`")
        if self.command and self.headers:
            raise ValueError("has a `command`, which takes `env` and no `headers`")
        return self

    def serves(self, repository: str) -> bool:
        return any(fnmatchcase(repository.lower(), glob.lower()) for glob in self.repositories)


class McpFile(Value):
    servers: Mapping[str, Server] = {}
    folder: Path = Path("/")
    """Where the file is, and so where its commands start."""
    secrets: tuple[str, ...] = Field(default=(), repr=False)


def among(tool: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(tool, pattern) for pattern in patterns)
