"""What there is to say of a report, short of its findings."""

from bot.api.exchange import Json
from bot.api.shapes.times import moment
from bot.remotes.registry import ANY_URL
from core.tasks import Run, Task


def summary(task: Task, run: Run) -> Json | None:
    order, scanned, terms = task.order, run.work.scanned, run.terms
    if scanned is None or terms is None:
        return None
    repository, zipped = order.repository, order.scan.archive is not None
    repo = {
        "source": "zip" if zipped else repository.forge,
        "name": repository.name or None,
        "url": repository.name if repository.forge == ANY_URL else terms.web_url or None,
        "ref": None if zipped else order.scan.ref or terms.start_branch,
        "commit": None if zipped else run.work.start,
    }
    return {
        "task_id": task.id,
        "summary": {str(severity): number for severity, number in scanned.summary.items()},
        "partial": scanned.partial,
        "meta": {
            "tools": [each.name for each in scanned.analyzers],
            "repo": repo,
            "generated_at": moment(task.completed_at),
            "labels": order.particulars.labels,
        },
    }
