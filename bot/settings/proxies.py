"""The usual proxy variables. aiohttp's own reading of them would use ~/.netrc too."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

from core.addresses import host_matches


@dataclass(frozen=True)
class Proxies:
    https: str | None
    http: str | None
    direct: tuple[str, ...]

    @classmethod
    def read(cls, environment: Mapping[str, str]) -> "Proxies":
        found = {name.upper(): value for name, value in environment.items() if value}
        direct = tuple(found.get("NO_PROXY", "").replace(",", " ").split())
        return cls(found.get("HTTPS_PROXY"), found.get("HTTP_PROXY"), direct)

    def for_url(self, address: str) -> str | None:
        url, names = urlsplit(address), [name.lstrip("*.") or "*" for name in self.direct]
        direct = host_matches(url.hostname or "", [*names, *(f"*.{name}" for name in names)])
        if url.scheme != "https" or direct or not self.https:
            return None
        return self.https if "://" in self.https else f"http://{self.https}"
