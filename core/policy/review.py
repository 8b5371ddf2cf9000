"""The review of a final patch. However a file was changed, it cannot get round this."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.approvals import Reason
from core.failures import Cause, Refused
from core.git.changes import ChangedFile
from core.policy.policy import Policy
from core.policy.risk import Risk, assess
from core.policy.rules import Rule
from core.redaction import Redactor

_CHANGES = {"A": "added", "D": "deleted"}


@dataclass(frozen=True)
class Review:
    risk: Risk
    concerns: tuple[Reason, ...]
    """Why a person must approve first. Empty if nobody need."""


def review(files: Sequence[ChangedFile], policy: Policy, redactor: Redactor) -> Review:
    """Raises `Refused` for a patch that nobody may approve."""
    refuse_secrets(files, redactor)
    risk, lines = assess(files), sum(file.added + file.removed for file in files)
    matches: defaultdict[Rule, list[str]] = defaultdict(list)
    for file in files:
        action = replace(
            policy.touching("publish", file.path),
            change=_CHANGES.get(file.status, "modified"),
            risk=risk.level,
            files=len(files),
            lines=lines,
        )
        for rule in policy.matching(action):
            matches[rule].append(file.path)

    concerns = []
    for rule, paths in matches.items():
        if rule.hard:
            raise Refused(
                Cause.POLICY_DENIED, rule.reason, rule=rule.id, paths=", ".join(paths[:10])
            )
        concerns.append(Reason(rule=rule.id, text=rule.reason, paths=tuple(paths)))
    wanted = policy.config.approvals.pull_request
    if wanted == "always":
        concerns.append(Reason(rule="always", text="Here every change needs approval."))
    return Review(risk, (*concerns, *(() if wanted == "never" else risk.factors)))


def refuse_secrets(files: Sequence[ChangedFile], redactor: Redactor) -> None:
    """A secret that the patch only moves was in the repository already."""
    removed = "\n".join(line for file in files for line in file.removed_lines)
    known = {secret.text for secret in redactor.find(removed)}
    for file in files:
        for secret in redactor.find("\n".join([file.path, *file.added_lines])):
            if secret.text not in known:
                raise Refused(Cause.SECRET_IN_PATCH, kind=secret.kind, path=file.path)
