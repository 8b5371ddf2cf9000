"""The App's webhook: where it points, what it sends, and what became of the latest deliveries."""

from collections.abc import Collection

from bot.doctor.findings import Finding, Findings, Subject
from bot.github.app import GitHubApp, Permissions
from bot.github.intake.delivery_log import Entry
from bot.handlers import HANDLERS
from core.limits import DAY

WEBHOOK, EVENTS, DELIVERIES = Subject("Webhook"), Subject("Events"), Subject("Deliveries")

_ALWAYS_SENT = {"installation", "installation_repositories"}
_SENT_TO_WRITERS_OF_CHECKS = {"check_run", "check_suite"}
_PATH = "/webhooks/github"


async def check_webhook(
    app: GitHubApp, events: Collection[str], permissions: Permissions, now: float
) -> Findings:
    settings = app.settings
    if settings.github_events == "polling":
        yield WEBHOOK.skipped("SHIPMATE_GITHUB_EVENTS is polling.")
        return
    relied_on = settings.github_events == "webhooks" or bool(settings.public_url)
    wanted = f"{settings.public_url or 'https://YOUR-HOST'}{_PATH}"
    config = await app.as_app.find("/app/hook/config")
    if not (url := isinstance(config, dict) and config.get("url")):
        if relied_on:
            yield WEBHOOK.failed(
                "The App has none, and the server does not poll.",
                f"In the App's settings, switch on a webhook to {wanted}, or set "
                "SHIPMATE_GITHUB_EVENTS=polling.",
            )
        else:
            yield WEBHOOK.skipped("The App has none, so the server polls.")
        return
    if settings.public_url and url != wanted:
        yield WEBHOOK.warning(
            f"It goes to {url}, which is not SHIPMATE_PUBLIC_URL.",
            f"Unless that is a relay, change it to {wanted} in the App's settings.",
        )
    else:
        yield WEBHOOK.ok(f"It goes to {url}")
    yield _events(events, permissions)
    page = await app.own_reader.page_if_any("/app/hook/deliveries?per_page=100")
    recent = [entry for entry in page.items(Entry) if entry.at > now + page.skew - DAY]
    yield _deliveries(recent, relied_on)


def _events(subscribed: Collection[str], permissions: Permissions) -> Finding:
    sent = {*subscribed, *_ALWAYS_SENT}
    if permissions.get("checks") == "write":
        sent |= _SENT_TO_WRITERS_OF_CHECKS
    if missing := sorted({trigger.event for trigger in HANDLERS} - sent):
        return EVENTS.failed(
            f"The App is not sent {', '.join(missing)}.",
            "Subscribe to that in the App's settings, under Permissions & events.",
        )
    return EVENTS.ok("The App is sent all that it needs.")


def _deliveries(newest_first: list[Entry], relied_on: bool) -> Finding:
    if not newest_first:
        return DELIVERIES.skipped("GitHub sent none in the last 24 hours.")
    arrived = {entry.guid for entry in newest_first if 200 <= (entry.status_code or 0) < 300}
    failed = [entry for entry in newest_first if entry.guid not in arrived]
    if not failed:
        return DELIVERIES.ok(f"The latest {len(arrived)} arrived.")
    what, remedy = _diagnosis(failed[0].status_code or 0)
    lost = len({entry.guid for entry in failed})
    text = f"{lost} of the latest {lost + len(arrived)} failed, the last with {what}."
    if failed[0] is not newest_first[0]:
        return DELIVERIES.warning(
            f"{text} Later ones arrived.",
            f"The server fetches what it missed. If this goes on: {remedy}",
        )
    again = "Then redeliver one in the App's settings, under Advanced."
    return (DELIVERIES.failed if relied_on else DELIVERIES.warning)(text, f"{remedy} {again}")


def _diagnosis(status: int) -> tuple[str, str]:
    if status == 401:
        remedy = "Make SHIPMATE_GITHUB_WEBHOOK_SECRET and the App's webhook secret the same."
    elif status == 413:
        remedy = "Let the proxy in front of the server pass bodies of 25 MB."
    elif 300 <= status < 500:
        remedy = f"Have the webhook's URL lead straight to {_PATH}, with no redirect or sign-in."
    else:
        remedy = "See that the server runs, and that GitHub can reach the webhook's URL."
    return f"status {status}" if status else "no answer", remedy
