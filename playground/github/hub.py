"""The parts of the stand-in, wired together."""

from collections.abc import Callable
from pathlib import Path

from playground.github.attachments import Attachments
from playground.github.calls import CallLog
from playground.github.checks.running import Checks
from playground.github.comments import Comments
from playground.github.faults import Faults
from playground.github.installations import Installations
from playground.github.pulls import Pulls
from playground.github.quota import Quota
from playground.github.reviews.inline import InlineComments
from playground.github.reviews.reviewing import Reviews
from playground.github.site import Site
from playground.github.threads import Threads
from playground.github.webhooks import Webhooks


class Hub:
    def __init__(self, root: Path, now: Callable[[], float], private_key: str | None) -> None:
        self.site = Site(root, now, private_key)
        self.webhooks = Webhooks(self.site)
        self.threads = Threads(self.site, self.webhooks)
        self.comments = Comments(self.site, self.threads, self.webhooks)
        self.pulls = Pulls(self.site, self.threads)
        self.reviews = Reviews(self.site, self.threads, self.webhooks)
        self.inline = InlineComments(self.site, self.reviews)
        self.checks = Checks(self.site, self.webhooks)
        self.attachments = Attachments(self.site)
        self.installations = Installations(self.site, self.webhooks)
        self.calls = CallLog()
        self.faults = Faults(now)
        self.quota = Quota(now)
