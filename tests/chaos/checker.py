"""The verdict on a run. Each rule yields what it finds wrong in the evidence."""

import json
from collections import Counter

from tests.chaos.errands import BUDGET, PEOPLE, RUNNING_PER_PERSON


def unanswered(evidence):
    for case in evidence.cases:
        errand, sight = case.errand, case.sight
        markers = {post.marker for post in sight.posts}
        if sight.ending is None:
            yield f"{errand} never ended"
        elif errand.channel == "api" and sight.ending != "cancelled" and not case.callbacks:
            yield f"{errand} had no callback"
        if sight.owes_a_reply:
            yield f"{errand} has an approval with no reply"
        if sight.ending == "done" and errand.verb == "fix" and not case.pulls:
            yield f"{errand} is called done, but has no pull request"
        if (
            sight.ending == "done"
            and errand.verb == "review"
            and not (case.reviews and case.checks)
        ):
            yield f"{errand} is called done, but lacks its review or its check"
        owed = sight.ending == "stopped" or (sight.ending == "done" and errand.verb == "ask")
        told_apart = errand.channel != "api" and errand.verb != "review"
        if owed and told_apart and not any(m.startswith("outcome:") for m in markers):
            yield f"{errand} ended without its result"


def duplicate_task(evidence):
    for case in evidence.cases:
        if len(case.sight.tasks) > 1 or len({body["task_id"] for body in case.callbacks}) > 1:
            yield f"{case.errand} became several tasks"


def duplicate_post(evidence):
    for case in evidence.cases:
        counts = Counter(post.marker for post in case.sight.posts)
        counts |= {
            "a result": sum(marker.startswith("outcome:") for marker in counts),
            "a pull request": len(case.pulls),
            "a commit": max((commits for commits, _ in case.pulls), default=0),
            "a review": len(case.reviews),
            "a check": len(case.checks),
            # A callback may come again, but under the same id.
            "a callback": len({body["id"] for body in case.callbacks}),
        }
        yield from (f"{case.errand} has {what} {n} times" for what, n in counts.items() if n > 1)


def limit_passed(evidence):
    for case in evidence.cases:
        spent = sum(call.dollars for call in case.served)
        if case.errand.kind == "spendthrift" and spent > BUDGET:
            yield f"{case.errand} cost ${spent:.3f} of ${BUDGET}"
    for person in PEOPLE:
        # A run that has lost its lease may still make one call, but cannot keep the reply.
        theirs = (c for case in evidence.cases if case.errand.person == person for c in case.served)
        calls = [call for call in theirs if call.receipt in evidence.kept_receipts]
        for call in calls:
            beside = {other.tag for other in calls if other.began <= call.began < other.ended}
            if len(beside) > RUNNING_PER_PERSON:
                yield f"{person} had {sorted(beside)} running at once"


def approval_misused(evidence):
    for case in (case for case in evidence.cases if case.errand.kind == "approval"):
        if case.sight.approvals > len(case.sight.prompts):
            yield f"{case.errand} had a prompt that was approved twice"
        if case.pulls and not case.sight.approvals:
            yield f"{case.errand} went ahead, and nobody was told that their approval counted"
        for _, lines in case.pulls:
            if lines != ["once"]:
                yield f"{case.errand} ran its approved command {len(lines)} times"


def secret_shown(evidence):
    for place, text in evidence.shown.items():
        yield from (f"{name} in {place}" for name, it in evidence.secrets.items() if it in text)


def open_check(evidence):
    for case in evidence.cases:
        if any(check["status"] != "completed" for check in case.checks):
            yield str(case.errand)


def work_tree_left(evidence):
    yield from map(str, evidence.trees)


def process_left(evidence):
    yield from evidence.processes


def crash(evidence):
    yield from evidence.bad_exits
    for line in evidence.shown["the logs"].splitlines():
        if line.startswith("{") and "crashed" in (entry := json.loads(line))["event"]:
            yield f"{entry['event']}: {entry.get('exception', '')[-600:]}"


RULES = (
    *(unanswered, duplicate_task, duplicate_post, limit_passed, approval_misused, secret_shown),
    *(open_check, work_tree_left, process_left, crash),
)


def findings(evidence):
    """By rule, for those that found anything."""
    return {rule.__name__: found for rule in RULES if (found := list(rule(evidence)))}
