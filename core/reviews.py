"""A review's findings, and what is remembered of a pull request from one review to the next."""

import hashlib
from collections.abc import Collection
from enum import StrEnum, auto
from typing import Literal

from core.values import Value

MAX_REMEMBERED = 200

Side = Literal["LEFT", "RIGHT"]


class Severity(StrEnum):
    CRITICAL = auto()
    HIGH = auto()
    MEDIUM = auto()
    LOW = auto()

    @property
    def rank(self) -> int:
        """Lower is worse."""
        return list(Severity).index(self)

    @property
    def serious(self) -> bool:
        return self.rank <= Severity.HIGH.rank


class Standing(StrEnum):
    OPEN = auto()
    FIXED = auto()
    DISMISSED = auto()


class Finding(Value):
    id: str = ""
    path: str
    first: int
    last: int
    side: Side = "RIGHT"
    severity: Severity
    title: str
    body: str
    suggestion: str | None = None
    """What replaces the lines. It is kept only if it was seen to apply."""
    code: str = ""
    """The last of the lines, by which the place is known again."""
    anchored: bool = False
    """The lines are in the diff, so a comment can stand beside them."""
    standing: Standing = Standing.OPEN

    def named(self, commit: str) -> "Finding":
        facts = f"{commit}\0{self.path}\0{self.last}\0{self.title}"
        return self.but(id=hashlib.sha256(facts.encode()).hexdigest()[:8])


class Review(Value):
    """One review, as far as it has got."""

    merge_base: str
    since: str | None = None
    """The commit reviewed before, if only what changed since then was looked at."""
    files: int = 0
    ignored: tuple[str, ...] = ()
    unshown: tuple[str, ...] = ()
    """Binary files, and those whose diff did not fit in what the model was given."""
    reported: tuple[Finding, ...] = ()
    settled: tuple[str, ...] = ()
    """Earlier findings that the model says are gone."""
    findings: tuple[Finding, ...] = ()
    """What is left of `reported` to post, the worst first."""
    earlier: tuple[Finding, ...] = ()
    """Those of earlier reviews, at their lines in this commit and as they now stand."""
    fixed: tuple[str, ...] = ()
    """Which of `earlier` this commit fixed."""
    stands: dict[str, bool] = {}  # noqa: RUF012
    """The judge's word on each finding that it was shown."""
    over_the_cap: int = 0

    @property
    def open(self) -> list[Finding]:
        found = (f for f in (*self.earlier, *self.findings) if f.standing is Standing.OPEN)
        return sorted(found, key=lambda finding: finding.severity.rank)


class PullRecord(Value):
    watcher: str | None = None
    """Who last asked for a review. Those of later pushes are theirs too."""
    commit: str | None = None
    """The last that was reviewed."""
    merge_base: str | None = None
    pushed: str | None = None
    """The latest commit that was heard of since a review was last asked for."""
    findings: tuple[Finding, ...] = ()
    repairs: int = 0
    """Attempts at red CI since a person last asked for a change."""
    repaired: str | None = None
    """The last commit whose red CI was dealt with."""

    def dismissing(self, names: Collection[str]) -> "PullRecord":
        """Whoever reopens a thread takes their dismissal back."""
        return self.but(
            findings=tuple(
                finding
                if finding.standing is Standing.FIXED
                else finding.but(
                    standing=Standing.DISMISSED if finding.id in names else Standing.OPEN
                )
                for finding in self.findings
            )
        )

    def after(self, review: Review, commit: str) -> "PullRecord":
        findings = (*review.earlier, *review.findings)[-MAX_REMEMBERED:]
        return self.but(commit=commit, merge_base=review.merge_base, findings=findings)
