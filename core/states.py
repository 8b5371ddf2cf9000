"""The one table that moves a run, and the task status that follows from it."""

from collections.abc import Mapping
from enum import StrEnum


class RunState(StrEnum):
    QUEUED = "QUEUED"
    LEASED = "LEASED"
    PREPARING = "PREPARING"
    CONTEXT_BUILDING = "CONTEXT_BUILDING"
    PLANNING = "PLANNING"
    EXECUTING = "EXECUTING"
    PATCH_READY = "PATCH_READY"
    VERIFYING = "VERIFYING"
    JUDGING = "JUDGING"
    WAITING_FOR_APPROVAL = "WAITING_FOR_APPROVAL"
    PR_CREATING = "PR_CREATING"
    PR_CREATED = "PR_CREATED"
    SUCCEEDED = "SUCCEEDED"
    FAILED = "FAILED"
    CANCELLED = "CANCELLED"
    EXPIRED = "EXPIRED"


class TaskStatus(StrEnum):
    PENDING_UPLOADS = "PENDING_UPLOADS"
    QUEUED = "QUEUED"
    HYDRATING = "HYDRATING"
    RUNNING = "RUNNING"
    AWAITING_APPROVAL = "AWAITING_APPROVAL"
    FINALIZING = "FINALIZING"
    COMPLETED = "COMPLETED"
    FAILED = "FAILED"
    CANCELLED = "CANCELLED"
    TIMED_OUT = "TIMED_OUT"


class IllegalTransition(Exception):
    pass


S = RunState

STOPPED = frozenset({S.FAILED, S.CANCELLED, S.EXPIRED})
FINISHED = STOPPED | {S.SUCCEEDED}
WORKING = frozenset({S.PLANNING, S.EXECUTING, S.PATCH_READY, S.VERIFYING, S.JUDGING})
LEASED = WORKING | {S.LEASED, S.PREPARING, S.CONTEXT_BUILDING}
"""The states in which a worker holds the run."""

_HANDED_BACK = {S.WAITING_FOR_APPROVAL, S.PR_CREATING, S.SUCCEEDED}
_FORWARD: Mapping[RunState, set[RunState]] = {
    # A retry that has only publishing left needs no worker.
    S.QUEUED: {S.LEASED, S.PR_CREATING},
    S.LEASED: {S.PREPARING},
    S.PREPARING: {S.CONTEXT_BUILDING, S.EXECUTING},
    # A run that takes up a checkpoint goes on from whichever step that had reached.
    S.CONTEXT_BUILDING: set(WORKING),
    S.PLANNING: {S.EXECUTING, S.WAITING_FOR_APPROVAL},
    S.EXECUTING: {S.PATCH_READY, S.JUDGING, S.WAITING_FOR_APPROVAL, S.SUCCEEDED},
    S.PATCH_READY: {S.VERIFYING, S.EXECUTING, S.SUCCEEDED},
    S.VERIFYING: {S.JUDGING, S.EXECUTING, *_HANDED_BACK},
    S.JUDGING: {S.EXECUTING, *_HANDED_BACK},
    S.WAITING_FOR_APPROVAL: {S.QUEUED, S.PR_CREATING},
    S.PR_CREATING: {S.PR_CREATED, S.SUCCEEDED, S.QUEUED, S.WAITING_FOR_APPROVAL},
}

TRANSITIONS: Mapping[RunState, frozenset[RunState]] = {
    **{
        state: STOPPED | targets | ({S.QUEUED} if state in LEASED else set())
        for state, targets in _FORWARD.items()
    },
    S.PR_CREATED: frozenset({S.SUCCEEDED}),
    **dict.fromkeys(FINISHED, frozenset()),
}

TASK_STATUS: Mapping[RunState, TaskStatus] = {
    S.QUEUED: TaskStatus.QUEUED,
    **dict.fromkeys(LEASED - WORKING, TaskStatus.HYDRATING),
    **dict.fromkeys(WORKING, TaskStatus.RUNNING),
    S.WAITING_FOR_APPROVAL: TaskStatus.AWAITING_APPROVAL,
    S.PR_CREATING: TaskStatus.FINALIZING,
    S.PR_CREATED: TaskStatus.FINALIZING,
    S.SUCCEEDED: TaskStatus.COMPLETED,
    S.FAILED: TaskStatus.FAILED,
    S.CANCELLED: TaskStatus.CANCELLED,
    S.EXPIRED: TaskStatus.TIMED_OUT,
}
"""A task's status is that of its latest run, unless it waits for uploads or for a merge."""
ENDED = frozenset(TASK_STATUS[state] for state in FINISHED)


def check_transition(current: RunState, target: RunState) -> None:
    if target not in TRANSITIONS[current]:
        raise IllegalTransition(f"a run cannot go from {current} to {target}")
