"""The little of HTTP that a proxy reads and writes. No I/O."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from core.addresses import as_address, normal_host

_REQUEST_LINE = re.compile(r"([A-Z]{1,20}) ([!-~]+) HTTP/1\.[01]")
_HEADER = re.compile(r"[\w!#$%&'*+.^`|~-]+:[^\r\n\0]*", re.ASCII)
_NAME = re.compile(r"[a-z0-9_][a-z0-9_.-]{0,252}")
_HOP_BY_HOP = ("connection:", "keep-alive:", "proxy-", "upgrade:")


@dataclass(frozen=True)
class Request:
    method: str
    host: str
    port: int
    path: str
    headers: tuple[str, ...]
    length: int | None
    """Of the body; None when it comes in chunks."""

    @classmethod
    def parse(cls, head: bytes) -> "Request":
        """Raises `ValueError` for anything that two parsers might read differently."""
        first, *headers = head.decode("latin-1").removesuffix("\r\n\r\n").split("\r\n")
        line = _REQUEST_LINE.fullmatch(first)
        if not line or not all(map(_HEADER.fullmatch, headers)):
            raise ValueError("not an HTTP request")
        method, target = line.groups()
        url = urlsplit(f"http://{target}" if method == "CONNECT" else target)
        host = normal_host(url.hostname or "")
        named = _NAME.fullmatch(host) or (as_address(host) and "%" not in host)
        if url.scheme != "http" or not named:
            raise ValueError("not a request for a proxy")
        lengths = _values(headers, "content-length")
        chunked = _values(headers, "transfer-encoding")
        if len(lengths + chunked) > 1 or not all(length.isdecimal() for length in lengths):
            raise ValueError("the body's length is unclear")
        path = (url.path or "/") + (f"?{url.query}" if url.query else "")
        kept = tuple(h for h in headers if not h.lower().startswith((*_HOP_BY_HOP, "host:")))
        length = None if chunked else int(lengths[0]) if lengths else 0
        return cls(method, host, url.port or 80, path, kept, length)

    def onward(self, proxy_authorization: str | None) -> bytes:
        """The head for the host itself or, given its header line, for another proxy."""
        authority = f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
        if self.method == "CONNECT":
            lines = [f"CONNECT {authority} HTTP/1.1", f"Host: {authority}"]
        else:
            authority = authority.removesuffix(":80")
            origin = "" if proxy_authorization is None else f"http://{authority}"
            lines = [f"{self.method} {origin}{self.path} HTTP/1.1", f"Host: {authority}"]
            lines += [*self.headers, "Connection: close"]
        return ("\r\n".join(lines) + f"\r\n{proxy_authorization or ''}\r\n").encode("latin-1")


def status_of(head: bytes) -> int:
    found = re.match(rb"HTTP/1\.\d (\d{3})", head)
    return int(found[1]) if found else 502


def closing(head: bytes) -> bytes:
    """A response's head, changed so that the client sends its next request on a new connection."""
    lines = head.decode("latin-1").removesuffix("\r\n\r\n").split("\r\n")
    kept = [line for line in lines if not line.lower().startswith(_HOP_BY_HOP)]
    return "\r\n".join([*kept, "Connection: close", "", ""]).encode("latin-1")


def answer(status: int, message: str) -> bytes:
    """The message is in the status line too: of a refused tunnel, clients show nothing else."""
    body = f"Shipmate: {message}\n"
    return (
        f"HTTP/1.1 {status} {body.strip()}\r\nContent-Type: text/plain\r\n"
        f"Content-Length: {len(body)}\r\nConnection: close\r\n\r\n{body}"
    ).encode("ascii", errors="replace")


def _values(headers: list[str], name: str) -> list[str]:
    return [h.partition(":")[2].strip() for h in headers if h.lower().startswith(f"{name}:")]
