"""GitHub's manifest flow: a browser takes the manifest there, and brings back a code."""

import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import aiohttp

from bot.settings.model import GitHubSettings
from bot.settings.stored import Draft
from bot.web.setup import forms
from bot.web.setup.forms import Form, Mistake

GITHUB_COM = "https://github.com"
MAX_NAME = 34


@dataclass(frozen=True)
class Created:
    name: str
    page: str
    settings: dict[str, str] = field(repr=False)


def server(settings: Mapping[str, str]) -> GitHubSettings:
    """Good for its addresses alone."""
    url: Any = {"github_url": settings.get("github_url", GITHUB_COM).rstrip("/")}
    return GitHubSettings.model_construct(**url)


def draft(form: Form, given: Mapping[str, str]) -> Draft:
    typed = forms.take(form, "organisation", "name", "github_url", "public_url")
    organisation, name = typed.pop("organisation", "").removeprefix("@"), typed.pop("name", "")
    if not re.fullmatch(r"([A-Za-z0-9][\w-]{0,38})?", organisation):
        raise Mistake("Organisation must be its name as in github.com/NAME, such as acme.")
    if not 0 < len(name) <= MAX_NAME:
        raise Mistake(f"App name must have 1 to {MAX_NAME} characters.")
    settings = {key: forms.address(key, text) for key, text in typed.items()}
    public = settings.get("public_url")
    if public and server({**settings, **given}).web_url == GITHUB_COM and forms.is_private(public):
        raise Mistake("GitHub cannot reach that public address. Leave it empty to poll instead.")
    if not (public or "public_url" in given):
        settings["github_events"] = "polling"
    state = secrets.token_urlsafe(32)
    return Draft(state=state, organisation=organisation, name=name, settings=settings)


def where_to_create(github: GitHubSettings, wanted: Draft) -> str:
    owner = f"/organizations/{wanted.organisation}" if wanted.organisation else ""
    return f"{github.web_url}{owner}/settings/apps/new?state={wanted.state}"


async def convert(github: GitHubSettings, code: str, session: aiohttp.ClientSession) -> Created:
    """GitHub gives the credentials once."""
    if not re.fullmatch(r"[\w-]{1,200}", code, re.ASCII):
        raise Mistake("GitHub sent no code for the App. Create it again.")
    url = f"{github.api_url}/app-manifests/{code}/conversions"
    headers = {"Accept": "application/vnd.github+json", "User-Agent": "shipmate"}
    try:
        async with session.post(url, headers=headers, allow_redirects=False) as answer:
            if answer.status in (404, 422):
                raise Mistake(
                    "GitHub's code for the App is used up, or over an hour old. "
                    "Delete that App in GitHub's settings, and create another."
                )
            if answer.status != 201:
                raise _for_now(f"GitHub answered {answer.status}")
            return _created(github, await answer.json())
    except (aiohttp.ClientError, TimeoutError, ValueError, KeyError, TypeError):
        raise _for_now(f"No proper answer came from {github.api_url}") from None


def _for_now(what: str) -> Mistake:
    return Mistake(f"{what}. The App exists: reload this page within the hour to fetch it.")


def _created(github: GitHubSettings, app: Any) -> Created:
    settings = {
        "github_app_id": app["id"],
        "github_private_key": app["pem"],
        # An App whose webhook is off may have none, and then no delivery must pass for signed.
        "github_webhook_secret": app.get("webhook_secret") or secrets.token_hex(32),
        "github_client_id": app.get("client_id"),
        "github_client_secret": app.get("client_secret"),
    }
    page = str(app.get("html_url"))
    if not (page.startswith(f"{github.web_url}/") and page.isprintable()):
        kind = "apps" if github.web_url == GITHUB_COM else "github-apps"
        page = f"{github.web_url}/{kind}/{re.sub('[^a-z0-9-]', '', str(app.get('slug')))}"
    name = str(app.get("name") or "The App")[:100]
    return Created(name, page, {key: str(value) for key, value in settings.items() if value})
