"""What is typed into the set-up page, and how its mistakes are named."""

import contextlib
import ipaddress
import re
from collections.abc import Mapping
from urllib.parse import urlsplit

from aiohttp import web

from bot.settings.loading import PREFIX

MAX_FIELD = 2000
LABELS = {
    "organisation": "Organisation",
    "name": "App name",
    "github_url": "Enterprise Server address",
    "public_url": "Public address",
    "provider": "Provider",
    "model": "Model",
    "model_api_key": "API key",
    "model_base_url": "Server address",
    "model_price": "Price",
    "slack_bot_token": "Bot token",
    "slack_app_token": "App-level token",
    "slack_signing_secret": "Signing secret",
    "slack_users": "People",
}
SECRET = {"model_api_key", "slack_bot_token", "slack_app_token", "slack_signing_secret"}
_ADDRESS = re.compile(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[\w./~-]*)?")
_WITH_SPACES = {"name", "slack_users"}

Form = Mapping[str, str]


class Mistake(Exception):
    """Each argument is a sentence for the person at the page."""


async def read(request: web.Request) -> Form:
    """The fields that were filled in."""
    try:
        sent = await request.post()
    except (ValueError, LookupError):
        return {}
    texts = {name: value.strip() for name, value in sent.items() if isinstance(value, str)}
    return {name: text for name, text in texts.items() if text}


def take(form: Form, *names: str) -> dict[str, str]:
    taken = {name: form[name] for name in names if name in form}
    for name, text in taken.items():
        if len(text) > MAX_FIELD:
            raise Mistake(f"{LABELS[name]} is longer than {MAX_FIELD:,} characters.")
        if not re.fullmatch("[ -~]+" if name in _WITH_SPACES else "[!-~]+", text):
            raise Mistake(f"{LABELS[name]} has spaces or other stray characters.")
    return taken


def address(name: str, text: str) -> str:
    """People leave out the scheme. The host ends up in a content policy, so it must be plain."""
    text = text.rstrip("/") if "://" in text else f"https://{text.rstrip('/')}"
    with contextlib.suppress(ValueError):
        if _ADDRESS.fullmatch(text) and urlsplit(text).port != 0:
            return text
    raise Mistake(f"{LABELS[name]} must be an address such as https://host.example.com.")


def is_private(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return not ipaddress.ip_address(host).is_global
    except ValueError:
        return "." not in host or host.endswith((".localhost", ".local", ".internal"))


def in_the_pages_words(problem: str) -> str:
    return re.sub(rf"{PREFIX}(\w+)", lambda found: LABELS.get(found[1].lower(), found[0]), problem)
