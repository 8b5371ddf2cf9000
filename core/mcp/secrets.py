"""Which of a server's settings are credentials.

Not all of them: a held `production` would stop every request and patch that has the word.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from urllib.parse import parse_qsl, unquote, urlsplit

from core.mcp.model import Server

_SECRET_NAME = re.compile(r"TOKEN|SECRET|PASS|PWD|AUTH(?!OR\b)|COOKIE|CREDENTIAL|KEY\b|PAT\b", re.I)
_ABOUT_A_SECRET = re.compile(r"[_-](?:MODE|TYPE|METHOD|FILE|PATH|DIR|URL|HOST|USER|NAME)$", re.I)
_URL_PASSWORD = re.compile(r"://[^/:@\s]*:([^/@\s]+)@")
_RANDOM = re.compile(r"(?=[\w+=-]*\d)(?=[\w+=-]*[A-Za-z])(?=.*[A-Za-z0-9]{12})[\w+=-]{20,}")
_SCHEME = re.compile(r"^(?:Bearer|Basic|Token) +", re.I)


def secrets_of(server: Server) -> Iterator[str]:
    yield from secrets_among(server.env)
    yield from secrets_among(server.headers)
    for before, argument in pairwise(("", *server.args)):
        yield from _secrets(before if before.startswith("-") else "", argument)
        if named := re.fullmatch(r"([\w-]+)(?:=|: *)(?!//)(.+)", argument):
            yield from _secrets(named[1], named[2])
    yield from _secrets("", server.url)


def secrets_among(values: Mapping[str, str]) -> Iterator[str]:
    for name, value in values.items():
        yield from _secrets(name, value)


def _secrets(name: str, value: str) -> Iterator[str]:
    value = _SCHEME.sub("", value.strip())
    if (_SECRET_NAME.search(name) and not _ABOUT_A_SECRET.search(name)) or _RANDOM.fullmatch(value):
        yield value
    for password in _URL_PASSWORD.findall(value):
        yield from (password, unquote(password))
    if re.match(r"https?://[\w.:@%-]+[/?]", value, re.ASCII):
        parts = urlsplit(value)
        yield from filter(_RANDOM.fullmatch, parts.path.split("/"))
        yield from secrets_among(dict(parse_qsl(parts.query)))
