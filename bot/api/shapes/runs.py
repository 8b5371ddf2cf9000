"""Runs, their steps and their pull requests."""

from collections.abc import Sequence

from bot.api.exchange import Json
from bot.api.shapes.failures import classification
from bot.api.shapes.times import moment
from core.events import Event, EventType
from core.states import RunState
from core.tasks import Run, Task
from core.work import Work

_STEP_TYPES = {
    "plan": "PLAN",
    **dict.fromkeys(("baseline", "verify", "prove", "rescan"), "VERIFICATION"),
    **dict.fromkeys(("judge", "refute"), "JUDGE"),
    **dict.fromkeys(("publish", "post_review"), "PR_OPERATION"),
}
_TOOL_TYPES = {
    **dict.fromkeys(("bash", "recipe"), "SHELL_COMMAND"),
    **dict.fromkeys(("write_file", "edit_file"), "FILE_EDIT"),
}
_OWN_EVENTS = frozenset(EventType)


def run(attempt: Run, task: Task) -> Json:
    work = attempt.work
    verdict = work.verdict and {
        "verdict": work.verdict.ruling,
        **work.verdict.model_dump(include={"confidence", "reasons"}),
    }
    return {
        "run_id": attempt.id,
        "task_id": task.id,
        "status": attempt.state,
        "attempt_no": attempt.attempt,
        "current_step": attempt.step,
        "failure": classification(attempt.failure, attempt.terms),
        "created_at": moment(attempt.created_at),
        "started_at": moment(attempt.leased_at),
        "completed_at": moment(attempt.completed_at),
        "patch": _patch(work),
        "verification": _verification(work),
        "judge": verdict,
        "pull_request": pull_request(attempt, task),
    }


def pull_request(attempt: Run, task: Task) -> Json | None:
    published = task.publication
    if not (published and published.url and attempt.terms and attempt.step == "publish"):
        return None
    return {
        "provider": task.order.repository.forge.upper(),
        "number": published.number,
        "url": published.url,
        "branch": task.branch,
        "base_branch": attempt.terms.base_branch,
        "commit_sha": published.commit,
        "status": "MERGED" if task.merged_at else "CLOSED" if published.closed else "OPEN",
        "merged_at": moment(task.merged_at),
    }


def steps(attempt: Run, log: Sequence[Event]) -> list[Json]:
    """The workflow's steps and the agent's tool calls, from the log of their starts and ends."""
    found: list[Json] = []
    under_way: dict[bool, Json] = {}  # By whether it is a tool call.

    def end(is_call: bool, status: str, at: float) -> None:
        if step := under_way.pop(is_call, None):
            step |= {"status": status, "completed_at": moment(at)}

    for event in log:
        name, _, edge = event.type.rpartition("_")
        is_step, facts = event.type not in _OWN_EVENTS, event.metadata
        if (is_step and edge == "started") or event.type == EventType.AGENT_TOOL_CALL:
            end(not is_step, "SUCCEEDED", event.at)
            title = name if is_step else str(facts.get("tool_name", ""))
            under_way[not is_step] = {
                "step_id": event.id,
                "run_id": attempt.id,
                "type": _STEP_TYPES.get(title, "SYSTEM")
                if is_step
                else _TOOL_TYPES.get(title, "TOOL_CALL"),
                "status": "RUNNING",
                "title": title,
                "summary": str(facts.get("tool_input_preview", "")),
                "started_at": moment(event.at),
                "completed_at": None,
            }
            found.append(under_way[not is_step])
        elif is_step or event.type == EventType.AGENT_TOOL_RESULT:
            failed = edge == "failed" or facts.get("is_error")
            end(not is_step, "FAILED" if failed else "SUCCEEDED", event.at)
    if attempt.completed_at:
        for is_call in (True, False):
            end(
                is_call,
                "CANCELLED" if attempt.state is RunState.CANCELLED else "FAILED",
                attempt.completed_at,
            )
    return found


def _patch(work: Work) -> Json | None:
    if work.changes is None:
        return None
    return {
        "artifact_id": work.changes.patch,
        "base_commit": work.changes.parents[0],
        "changed_files": work.changes.paths,
        "additions": work.changes.added,
        "deletions": work.changes.removed,
        "summary": work.summary,
    }


def _verification(work: Work) -> Json | None:
    if (verification := work.verification) is None:
        return None
    return {
        "status": "PASSED"
        if verification.green
        else "FAILED"
        if verification.checks
        else "SKIPPED",
        "gate": verification.gate,
        "proof": work.proof.shown if work.proof else None,
        "commands": [
            {
                "command": check.after.command,
                "status": check.after.result.upper(),
                "status_before": check.before.result.upper(),
                "failing": check.after.failing,
                "duration_ms": round(check.after.seconds * 1000),
            }
            for check in verification.checks
        ],
    }
