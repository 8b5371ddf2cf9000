"""Checking what a worker sends, before any of it is stored, shown or given to git.

The values themselves stay lenient, so that whatever is stored already still loads.
"""

import posixpath
import re
from collections.abc import Iterable, Mapping

import orjson
from pydantic import JsonValue

from core.approvals import MAX_SUBJECT, Ask, Matter
from core.budget import Bill, Quote
from core.control import MAX_ARTIFACT_BYTES, ArtifactKind, Ending, Malformed
from core.events import EventType
from core.failures import Cause, Failure
from core.notes import fit_to_propose, is_on_feedback
from core.policy.rules import SEVERITIES
from core.reviews import Finding
from core.states import IllegalTransition
from core.store import artifacts, tasks
from core.store.db.transaction import Tx
from core.tasks import Run
from core.work import Work
from core.workflows import Stage

MAX_FIGURE = 10**12
MAX_EVENT_BYTES = 16_000

WORKER_KINDS = (ArtifactKind.PATCH, ArtifactKind.CONVERSATION, ArtifactKind.SCAN_REPORT)
_OBJECT_NAME = re.compile("[0-9a-f]{40}")
_ENGINE_MILESTONES = ("approval_", "pr_created")
_EVENT_FIELDS = {
    EventType.AGENT_TURN: ("tool_calls_count", "text_preview"),
    EventType.AGENT_TOOL_CALL: ("tool_name", "tool_input_preview"),
    EventType.AGENT_TOOL_RESULT: ("tool_name", "is_error", "content_preview"),
    EventType.AGENT_ERROR: ("error_type", "message_preview"),
    EventType.AGENT_BLOCKED: ("kind", "resource"),
    EventType.PROGRESS: ("phase", "percent"),
    EventType.AGENT_MILESTONE: ("milestone",),
}

C = Cause
FACTS: Mapping[Cause, tuple[str, ...]] = {
    **dict.fromkeys((C.COST_LIMIT, C.TURN_LIMIT, C.TIME_LIMIT, C.TOKEN_LIMIT), ("limit",)),
    **dict.fromkeys((C.TOOL_CALL_LIMIT, C.PATCH_TOO_LARGE, C.PULL_TOO_LARGE), ("limit",)),
    **dict.fromkeys((C.SETUP_FAILED, C.RECIPE_FAILED), ("command",)),
    **dict.fromkeys((C.MODEL_UNPRICED, C.MODEL_REJECTED), ("model",)),
    **dict.fromkeys((C.NO_SANDBOX, C.CHECKOUT_FAILED, C.NO_ACCESS, C.FORGE_REFUSED), ()),
    **dict.fromkeys((C.NOTHING_CHANGED, C.PATCH_UNUSABLE, C.GATE_FAILED, C.JUDGE_REJECTED), ()),
    **dict.fromkeys((C.CONTENT_BLOCKED, C.CONTENT_UNCHECKED, C.NO_ANSWER, C.INTERNAL), ()),
    **dict.fromkeys((C.MODEL_MISSING, C.FORGE_UNAVAILABLE), ()),
    **dict.fromkeys((C.ARCHIVE_UNUSABLE, C.BUMP_FAILED, C.NOT_FIXED), ()),
    C.STEP_FAILED: ("step", "command"),
    C.SHARED_LIMIT: ("limit",),
    C.CONFIG_INVALID: ("origin",),
    C.PERMISSION_MISSING: ("permissions",),
    **dict.fromkeys((C.CLAUDE_CODE_MISSING, C.CLAUDE_CODE_FAILED), ()),
    C.CLAUDE_CODE_MODEL: ("model",),
    C.MODEL_KEY_REJECTED: ("model", "status"),
    C.MODEL_UNAVAILABLE: ("model", "attempts"),
    C.CONFLICT: ("branch",),
    C.MERGE_UNFINISHED: ("paths",),
    C.POLICY_DENIED: ("paths", "rule"),
    C.SECRET_IN_PATCH: ("kind", "path"),
    C.STUCK: ("times", "tool"),
    C.DAILY_LIMIT: ("limit", "setting"),
}
"""The causes that a worker may give, each with the facts that its wording reads."""


def event(kind: EventType, metadata: Mapping[str, JsonValue]) -> None:
    if missing := [name for name in _EVENT_FIELDS.get(kind, ()) if name not in metadata]:
        raise Malformed(f"{kind} needs {', '.join(missing)}")
    if str(metadata.get("milestone")).startswith(_ENGINE_MILESTONES):
        raise IllegalTransition("approvals and pull requests are the engine's to report")
    try:
        size = len(orjson.dumps(metadata))
    except TypeError as error:
        raise Malformed(f"an event must be plain JSON: {error}") from None
    if size > MAX_EVENT_BYTES:
        raise Malformed(f"an event is at most {MAX_EVENT_BYTES:,} bytes")


def artifact(kind: ArtifactKind, content: bytes) -> None:
    if kind not in WORKER_KINDS:
        raise IllegalTransition(f"only the engine makes an artifact of the kind {kind}")
    if len(content) > MAX_ARTIFACT_BYTES:
        raise Malformed(f"an artifact is at most {MAX_ARTIFACT_BYTES:,} bytes")


def figures(given: Quote | Bill | Work) -> None:
    for name, figure in given:
        if isinstance(figure, int | float) and not 0 <= figure <= MAX_FIGURE:
            raise Malformed(f"{name} must be from 0 to {MAX_FIGURE:,}")


def work(tx: Tx, run: Run, given: Work) -> Work:
    """Returns it with its paths normalised."""
    figures(given)
    steps = [step.name for step in tasks.get(tx, run.task_id).workflow.stage(Stage.WORK)]
    if given.next_step not in (None, run.work.next_step, *steps):
        raise IllegalTransition(f"next_step must be one of {', '.join(steps)}")
    _check_objects(run, given)
    if given.conversation is not None:
        _own(tx, run, given.conversation, ArtifactKind.CONVERSATION)
    if given.scanned:
        _own(tx, run, given.scanned.report, ArtifactKind.SCAN_REPORT)
    if given.changes:
        _own(tx, run, given.changes.patch, ArtifactKind.PATCH)
        if given.changes.secret:
            _check_failure(given.changes.secret)
    if given.proposals:
        task, discussion = tasks.get(tx, run.task_id), tasks.discussion(tx, run.task_id)
        invited = is_on_feedback(task, discussion)
        given = given.but(proposals=fit_to_propose(given.proposals) if invited else ())
    return _normalised(given)


def ending(tx: Tx, run: Run, given: Ending) -> Ending:
    if not isinstance(given, Ask):
        if given:
            _check_failure(given)
        return given
    # An approved patch is published at once, so only the publisher may ask about one.
    if given.matter is Matter.PATCH or not tasks.get(tx, run.task_id).workflow.can_wait:
        raise IllegalTransition(f"this run cannot ask about a {given.matter}")
    if given.severity not in SEVERITIES:
        raise Malformed(f"severity must be one of {', '.join(SEVERITIES)}")
    if given.matter is Matter.TOOL_CALL and len(given.subject) > MAX_SUBJECT:
        raise Malformed(f"a call to approve is at most {MAX_SUBJECT:,} characters")
    if given.patch is not None or given.matter is Matter.ATTEMPT:
        _own(tx, run, given.patch or "", ArtifactKind.PATCH)
    return given.but(reasons=tuple(r.but(paths=_paths(r.paths)) for r in given.reasons))


def _check_failure(failure: Failure) -> None:
    if failure.cause not in FACTS:
        raise IllegalTransition(f"a worker cannot end a run with {failure.cause}")
    if missing := [name for name in FACTS[failure.cause] if name not in failure.facts]:
        raise Malformed(f"{failure.cause} needs the facts {', '.join(missing)}")


def _own(tx: Tx, run: Run, name: str, kind: ArtifactKind) -> None:
    found = artifacts.find(tx, name)
    if not (found and found.kind == kind and artifacts.readable_by(tx, run, name)):
        raise IllegalTransition(f"this task has no such {kind} artifact")


def _check_objects(run: Run, given: Work) -> None:
    changes, review, terms = given.changes, given.review, run.agreed
    names = [*_footing(given), changes.tree if changes else None]
    names += [review.merge_base, review.since] if review else []
    if not all(name is None or _OBJECT_NAME.fullmatch(name) for name in names):
        raise Malformed("commits and trees must be 40 lower-case hex digits")
    if changes and len(changes.parents) not in (1, 2):
        raise Malformed("a change has one or two parents")
    # Whatever a parent holds is pushed with the change, and no rule has looked at it.
    if not _footing(given) <= {terms.start_commit, terms.base_commit, *_footing(run.work)}:
        raise IllegalTransition("the work stands on a commit that this run was not given")


def _footing(given: Work) -> set[str]:
    parents = given.changes.parents if given.changes else ()
    commits = (given.start, given.merge.base if given.merge else None, *parents)
    return {commit for commit in commits if commit is not None}


def _normalised(given: Work) -> Work:
    changes, merge, proof, review = given.changes, given.merge, given.proof, given.review
    return given.but(
        leftovers=_paths(given.leftovers),
        citations=tuple(c.but(path=_path(c.path)) if c.exists else c for c in given.citations),
        changes=changes and changes.but(paths=_paths(changes.paths)),
        merge=merge and merge.but(conflicts=_paths(merge.conflicts)),
        proof=proof and proof.but(files=_paths(proof.files)),
        review=review
        and review.but(
            ignored=_paths(review.ignored),
            unshown=_paths(review.unshown),
            reported=_placed(review.reported),
            findings=_placed(review.findings),
            earlier=_placed(review.earlier),
        ),
    )


def _placed(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(finding.but(path=_path(finding.path)) for finding in findings)


def _paths(paths: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(_path, paths))


def _path(path: str) -> str:
    """Inside the repository, whatever it said. A model wrote some, so none is refused."""
    inside = posixpath.normpath("/" + path.replace("\0", "")).lstrip("/") or "."
    return inside + "/" * path.endswith("/")
