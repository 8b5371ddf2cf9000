"""Which triggers polling hears."""

from bot.github.intake import checks, feeds, poller, pulls, reviews
from bot.handlers import HANDLERS, Trigger

POLLED = frozenset(
    {
        *(feeds.COMMENTED, feeds.LABELLED, feeds.CLOSED),
        *(Trigger("pull_request", each.action) for each in (feeds.LABELLED, feeds.CLOSED)),
        Trigger("pull_request", "reopened"),
        *(pulls.OPENED, pulls.READY, pulls.PUSHED),
        *(reviews.REVIEWED, reviews.REMARKED, checks.CHECKED),
        *(poller.UNINSTALLED, poller.SUSPENDED, poller.REMOVED),
    }
)


def needing_webhooks() -> list[str]:
    return sorted(str(trigger) for trigger in HANDLERS if trigger not in POLLED)
