"""Keeping a finished run's evidence as artifacts, which never change afterwards."""

import json

from core.control import ArtifactKind
from core.store import artifacts
from core.store.db.transaction import Tx
from core.tasks import Run, Task

SCHEMA_VERSION = 1


def seal(tx: Tx, task: Task, run: Run) -> None:
    work = run.work
    texts = {
        ArtifactKind.PLAN: work.plan,
        ArtifactKind.REPORT: None if task.workflow.writes else work.summary,
    }
    parts = {
        ArtifactKind.VERIFICATION_REPORT: work.verification and {"verification", "proof"},
        ArtifactKind.JUDGE_REPORT: work.verdict and {"verdict"},
        ArtifactKind.REVIEW: work.review and {"review"},
    }
    for kind, fields in parts.items():
        if fields:
            content = work.model_dump(mode="json", include=fields)
            texts[kind] = json.dumps({"schema_version": SCHEMA_VERSION, **content})
    for kind, text in texts.items():
        if text:
            artifacts.insert_text(tx, run, kind, text)
