"""Every secret that the settings hold, so that none is ever shown."""

import re
from collections.abc import Iterator, Mapping
from urllib.parse import unquote

from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from pydantic import SecretStr

from bot.settings.model import GitHubSettings, Settings
from core.redaction import Redactor

_SECRET_NAME = re.compile(r"TOKEN|SECRET|PASS|AUTH|KEY\b", re.IGNORECASE)
_OF_THE_STORE = ("AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "PGPASSWORD")
_URL_PASSWORD = re.compile(r"://[^/:@\s]*:([^/@\s]+)@")


def redactor_for(
    settings: Settings, github: GitHubSettings | None, environment: Mapping[str, str]
) -> Redactor:
    return Redactor(_held(settings, github, environment))


def _held(
    settings: Settings, github: GitHubSettings | None, environment: Mapping[str, str]
) -> Iterator[str]:
    values = (value for section in (settings, github or ()) for _, value in section)
    yield from (value.get_secret_value() for value in values if isinstance(value, SecretStr))
    yield from (value for name, value in settings.sandbox_env.items() if _SECRET_NAME.search(name))
    yield from settings.git_remotes_file.tokens
    yield from settings.mcp_file.secrets
    proxies = [value for name, value in environment.items() if name.upper().endswith("_PROXY")]
    yield from (environment[name] for name in _OF_THE_STORE if name in environment)
    own = (settings.model_base_url or "", settings.postgres_url or "")
    for address in (*proxies, *settings.sandbox_env.values(), *own):
        for password in _URL_PASSWORD.findall(address):
            yield from (password, unquote(password))
    for name in ("OTEL_EXPORTER_OTLP_HEADERS", "OTEL_EXPORTER_OTLP_TRACES_HEADERS"):
        # The exporter logs a header that it cannot read.
        yield from re.findall(r"[^,=:\s]{16,}", unquote(environment.get(name, "")))
    if github:
        form = (Encoding.PEM, PrivateFormat.TraditionalOpenSSL, NoEncryption())
        yield github.github_private_key.private_bytes(*form).decode()
