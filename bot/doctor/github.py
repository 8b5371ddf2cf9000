"""The GitHub App: its credentials, permissions, installations and events."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from pydantic import ValidationError

from bot.doctor.findings import Finding, Findings, Subject
from bot.doctor.webhook import check_webhook
from bot.github.api import Rejected
from bot.github.app import PUSH, TALK, GitHubApp, Permissions
from bot.github.job_logs import LOGS
from core.failures import Unavailable
from core.values import Value

APP, PERMISSIONS, INSTALLED = Subject("GitHub App"), Subject("Permissions"), Subject("Installed")

_NEEDED: Permissions = {**TALK, **PUSH, **LOGS}
_LEVELS = {"read": 1, "write": 2, "admin": 3}
_MOST_SKEW = 60
_MOST_PAGES = 10


class _Account(Value):
    login: str = ""
    slug: str = ""
    """An enterprise has this instead."""

    @property
    def name(self) -> str:
        return self.login or self.slug


class _App(Value):
    slug: str
    owner: _Account
    html_url: str
    permissions: dict[str, str]
    events: tuple[str, ...]


class _Installation(Value):
    account: _Account
    html_url: str
    permissions: dict[str, str]
    suspended_at: str | None = None


async def check_github(app: GitHubApp, now: float) -> Findings:
    reader, address = app.own_reader, app.settings.api_url
    reach = "Check SHIPMATE_GITHUB_URL, and HTTPS_PROXY or SHIPMATE_CA_BUNDLE if you need them."
    try:
        page = await reader.page("/app")
        us = _App.model_validate(page.body)
        yield APP.ok(f"{us.slug}, owned by {us.owner.name}, at {app.settings.web_url}.")
        if abs(page.skew) > _MOST_SKEW:
            yield APP.warning(
                f"This machine's clock is {abs(page.skew):.0f} s off GitHub's.",
                "Switch on time synchronisation: a little more, and GitHub refuses the App.",
            )
        yield _permissions(us)
        pages = reader.pages("/app/installations?per_page=100", _MOST_PAGES)
        installations = [one async for page in pages for one in page.items(_Installation)]
        for finding in _installations(us, installations, app.settings.allowed_repos):
            yield finding
        async for finding in check_webhook(app, us.events, us.permissions, now):
            yield finding
    except Rejected as error:
        credentials = (
            "Check that SHIPMATE_GITHUB_APP_ID and SHIPMATE_GITHUB_PRIVATE_KEY belong to one App "
            "on the server in SHIPMATE_GITHUB_URL, and that this machine's clock is right."
        )
        remedy = credentials if error.status in (401, 404) else reach
        yield APP.failed(f"{address} refused the App ({error.status}: {error.message}).", remedy)
    except Unavailable as error:
        remedy = "Wait for the rate limit to pass." if error.retry_after else reach
        yield APP.failed(f"{address} is not available ({error}).", remedy)
    except ValidationError:
        yield APP.failed(f"{address} does not answer as GitHub does.", reach)


def _permissions(us: _App) -> Finding:
    if lacking := _lacking(us.permissions):
        return PERMISSIONS.failed(
            f"The App lacks {', '.join(lacking)}.",
            "Grant that in the App's settings, under Permissions & events. The owner of each "
            "installation must then accept it.",
        )
    return PERMISSIONS.ok("The App has all that it needs.")


def _installations(
    us: _App, installations: list[_Installation], allowed: tuple[str, ...]
) -> Iterator[Finding]:
    owners = [glob.partition("/")[0] for glob in allowed] or [us.owner.name.lower()]
    served = [
        one
        for one in installations
        if any(fnmatchcase(one.account.name.lower(), owner) for owner in owners)
    ]
    if not served:
        remedy = f"Install it at {us.html_url}/installations/new"
        if elsewhere := ", ".join(one.account.name for one in installations[:10]):
            remedy += f" or name the repositories of {elsewhere} in SHIPMATE_ALLOWED_REPOS."
        yield INSTALLED.failed(f"The App is not installed on {' or '.join(owners)}.", remedy)
    sound = []
    for one in served:
        name = one.account.name
        if one.suspended_at:
            yield INSTALLED.failed(f"It is suspended on {name}.", f"Undo that at {one.html_url}")
        elif waiting := sorted({*_lacking(one.permissions)} - {*_lacking(us.permissions)}):
            yield INSTALLED.failed(
                f"{name} has not accepted {', '.join(waiting)}.",
                f"An owner can accept the request at {one.html_url}",
            )
        else:
            sound.append(name)
    if sound:
        yield INSTALLED.ok(f"On {', '.join(sound)}.")


def _lacking(granted: Permissions) -> list[str]:
    return [
        f"{name}: {level}"
        for name, level in _NEEDED.items()
        if _LEVELS.get(granted.get(name, ""), 0) < _LEVELS[level]
    ]
