"""The package mirrors that the host uses: their addresses carry over, their credentials never."""

import configparser
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from core.addresses import as_address

_ADDRESSES = (
    "PIP_INDEX_URL",
    "PIP_EXTRA_INDEX_URL",
    "UV_DEFAULT_INDEX",
    "UV_INDEX",
    "UV_INDEX_URL",
    "UV_EXTRA_INDEX_URL",
    "npm_config_registry",
    "YARN_NPM_REGISTRY_SERVER",
    "COREPACK_NPM_REGISTRY",
    "GOPROXY",
)
_PLAIN = ("PIP_TRUSTED_HOST", "UV_INSECURE_HOST", "GOSUMDB", "GONOSUMDB", "GOPRIVATE")
_URL = re.compile(r"https?://[^\s,|]+")
# Some registries take the token as a part of the path.
_TOKEN = re.compile(r"(?=[\w-]*\d)[\w-]{16,}|(?=\w*[a-z][A-Z])\w{16,}")


def mirror_variables(host: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """The host's mirrors, overridden by the operator's `given` variables."""
    home = Path(host.get("HOME") or "/nonexistent")
    settings = {**_pip_settings(home, host), **_npm_settings(home), **_one_spelling(host)}
    found = {name: _without_secrets(settings.get(name, "")) for name in _ADDRESSES}
    found |= {name: " ".join(settings.get(name, "").split()) for name in _PLAIN}
    found = {name: value for name, value in found.items() if value} | _one_spelling(given)
    # Shipmate may install these tools itself, and they do not read pip's or npm's settings.
    if "PIP_INDEX_URL" in found and "UV_INDEX_URL" not in found:
        found.setdefault("UV_DEFAULT_INDEX", found["PIP_INDEX_URL"])
    if "npm_config_registry" in found:
        for name in ("YARN_NPM_REGISTRY_SERVER", "COREPACK_NPM_REGISTRY"):
            found.setdefault(name, found["npm_config_registry"].rstrip("/"))
    return found


def loopback_servers(variables: Mapping[str, str]) -> list[tuple[str, int]]:
    """The servers on the host's own loopback that `variables` name."""
    servers = []
    for text in _URL.findall(" ".join(variables.values())):
        with suppress(ValueError):
            url = urlsplit(text)
            address = as_address(host := url.hostname or "")
            if host == "localhost" or (address and address.is_loopback):
                servers.append((host, url.port or (443 if url.scheme == "https" else 80)))
    return list(dict.fromkeys(servers))


def _one_spelling(variables: Mapping[str, str]) -> dict[str, str]:
    return {
        name.lower() if name == "NPM_CONFIG_REGISTRY" else name: value
        for name, value in variables.items()
    }


def _without_secrets(value: str) -> str:
    """The web addresses in a list, and Go's two keywords. Local folders would not be visible."""
    value = re.sub(r"://[^/\s]*@", "://", value)
    if "@" in value:  # A password with odd characters, whose start cannot be told.
        return ""
    kept = ""
    for item, separator in re.findall(r"([^\s,|]+)([\s,|]?)", value):
        with suppress(ValueError):
            url = urlsplit(re.sub(r"^[\w-]+=", "", item))
            if item in ("direct", "off"):
                kept += item + separator
            elif url.scheme in ("http", "https") and not _holds_token(url.path):
                address = f"{url.scheme}://{url.netloc}{url.path}"
                kept += address + (separator.strip() or " ")
    return kept.rstrip(" ,|")


def _holds_token(path: str) -> bool:
    return "$" in path or any(map(_TOKEN.fullmatch, path.split("/")))


def _pip_settings(home: Path, host: Mapping[str, str]) -> dict[str, str]:
    user = Path(host.get("XDG_CONFIG_HOME") or home / ".config")
    files = [
        "/etc/xdg/pip/pip.conf",
        "/etc/pip.conf",
        home / ".pip/pip.conf",
        user / "pip/pip.conf",
    ]
    parser = configparser.RawConfigParser(strict=False)
    for file in [*files, host.get("PIP_CONFIG_FILE", "")]:
        with suppress(configparser.Error, UnicodeError):
            parser.read(str(file), encoding="utf-8-sig")
    return {
        "PIP_" + key.upper().replace("-", "_"): value
        for section in ("global", "install")
        if parser.has_section(section)
        for key, value in parser.items(section)
    }


def _npm_settings(home: Path) -> dict[str, str]:
    settings = {}
    for file in ("/etc/npmrc", "/usr/etc/npmrc", "/usr/local/etc/npmrc", home / ".npmrc"):
        with suppress(OSError):
            text = Path(file).read_text(encoding="utf-8-sig", errors="replace")
            for registry in re.findall(r"^ *registry *= *(\S+)", text, re.MULTILINE):
                settings["npm_config_registry"] = registry.strip("\"'")
    return settings
