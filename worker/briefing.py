"""What a model is told. Other people's text is marked with its author and cannot pose as ours."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from core.control import Assignment
from core.evidence import CheckRun, Comparison, Result
from core.failures import Cause, Failure
from core.notes import Note
from core.reviews import Standing
from core.security.fixes import Rescan
from core.security.scans import Issue
from core.tasks import Task
from core.text.cleaning import clean
from core.text.decoding import decode
from core.text.shortening import keep_ends
from core.threads import Remark
from core.verdict import Verdict
from core.workflows import PLAN, Step
from worker.attempt import Attempt
from worker.review import material
from worker.tagging import enclosed, tagged

INSTRUCTION_FILES = ("AGENTS.md", "CLAUDE.md")
INSTRUCTIONS_LIMIT = 40_000
DIFF_LIMIT = 60_000
_MOST_INSTRUCTION_FILES = 20

PLAN_APPROVED = "Your plan is approved, and the files can now be changed. Carry it out."
_PLAN_FIRST = (
    "Plan first. The files are read-only until a maintainer approves. Look into it, then reply "
    "with a short numbered plan: the cause, what you would change in which files, and how you "
    "would test it. If you are asked for changes, reply with the whole plan again."
)
_SUM_UP = "Then reply with a summary of the whole change."


async def opening(attempt: Attempt) -> str:
    workflow = attempt.assignment.task.workflow
    name = attempt.terms.repository.name or "an empty folder"
    parts = [f"You are working in {name}.", *await _instructions(attempt)]
    parts += map(_note, attempt.assignment.notes)
    if workflow.writes:
        parts += [_state_of_checks(attempt), _boundaries(attempt)]
    if attempt.assignment.task.order.pull:
        parts += _about_the_pull(attempt)
    parts.append(what_was_asked(attempt.assignment))
    parts += _commands(attempt)
    if attempt.work.changes and attempt.assignment.task.order.continues:
        parts.append(
            "The tree holds an earlier task's change, not yet published: see `git status`."
        )
    if PLAN in workflow.steps:
        parts.append(_PLAN_FIRST)
    return "\n\n".join(filter(None, parts))


def what_was_asked(assignment: Assignment, *, with_accounts: bool = True) -> str:
    order, discussion, parts = assignment.task.order, assignment.discussion, []
    if discussion.posts or discussion.title:
        thread = [
            tagged("title", discussion.title),
            *(tagged("notice", notice) for notice in discussion.notices),
            *(tagged("post", post.text, author=post.author) for post in discussion.posts),
        ]
        parts.append(enclosed("discussion", thread))
    parts += [tagged("attachment", each.text, name=each.author) for each in discussion.attachments]
    parts += map(_issue, order.fixing.issues if order.fixing else ())
    parts += map(_remark, discussion.remarks)
    parts += [tagged("ci-log", check.log, check=check.name) for check in discussion.failed_checks]
    for earlier in order.history:
        text = f"Asked: {earlier.instruction or 'to resolve the issue'}"
        text += f"\nThe agent's account: {earlier.summary}" * with_accounts
        parts.append(
            tagged("earlier-task", text, requester=earlier.requester, ending=earlier.ending)
        )
    parts.append(request(order.requester, order.instruction or _implied(assignment.task)))
    if constraints := order.particulars.constraints:
        parts.append(request(order.requester, "\n- ".join(["Keep to these:", *constraints])))
    return "\n\n".join(parts)


def request(author: str, text: str) -> str:
    return tagged("request", text, author=author)


def failed_checks(checks: Sequence[Comparison]) -> str:
    return "\n\n".join(
        [
            "The checks were run on your change, and it cannot be published as it is.",
            *(_check(c.after, before=c.before.result) for c in checks),
            "Fix the cause. Do not skip, weaken or delete a test to make it pass. Files that git "
            f"ignores were removed first, as they would be from the pull request. {_SUM_UP}",
        ]
    )


def failed_step(step: Step, output: str) -> str:
    failed = tagged("check", output, command=step.command, result=Result.FAILED)
    return f"A required command fails on your change.\n{failed}\nFix the cause. {_SUM_UP}"


def refused_patch(failure: Failure) -> str:
    facts = failure.facts
    problem = f"{failure.output} {', '.join(facts.values())}"
    if failure.cause is Cause.SECRET_IN_PATCH:
        problem = f"It adds what looks like a {facts['kind']} to {facts['path']}."
    return f"Your change cannot be published. {problem}\n\nUndo that part of it. {_SUM_UP}"


def not_fixed(rescan: Rescan) -> str:
    blind = f" These could no longer check it all: {', '.join(rescan.blind)}." * bool(rescan.blind)
    facts = (
        "Your change was scanned, with suppression comments ignored. Findings gone: "
        f"{len(rescan.gone)}. Left: {rescan.remaining}. New: {len(rescan.new)}.{blind}"
    )
    return "\n\n".join([facts, *map(_issue, rescan.new), f"Remove the weakness itself. {_SUM_UP}"])


def objections(verdict: Verdict) -> str:
    listed = tagged("notice", "\n".join(f"- {reason}" for reason in verdict.reasons))
    return (
        f"A reviewer read your change and objects:\n{listed}\nMend what is right of it. {_SUM_UP}"
    )


async def case_for_judge(attempt: Attempt, patch: bytes) -> str:
    """The request, the diff and the evidence. Nothing that the agent said, but an approved plan."""
    work, parts = attempt.work, [what_was_asked(attempt.assignment, with_accounts=False)]
    parts += [request(n.author, n.text) for n in await attempt.steering(0) if n.id <= work.heard]
    if work.plan:
        parts.append(tagged("plan", work.plan, approved="by a maintainer"))
    if work.merge:
        parts.append("The base branch was merged in, and the diff resolves git's conflicts.")
    parts.append(tagged("diff", keep_ends(patch.decode(errors="replace"), DIFF_LIMIT)))
    checks = work.verification.checks if work.verification else ()
    parts += [_check(c.after, before=c.before.result) for c in checks] or ["No checks were run."]
    if work.proof:
        tests = ", ".join(work.proof.tests)
        parts.append(
            f"The patch's own tests, on the old code and the new: {work.proof.shown} {tests}"
        )
    return "\n\n".join(parts)


async def _instructions(attempt: Attempt) -> list[str]:
    """From the default branch, whichever branch the work is on. The shallowest come first."""
    mirror, commit = attempt.workspace.mirror, attempt.terms.default_commit
    paths = [name for name in await mirror.names(commit) if name.endswith(INSTRUCTION_FILES)]
    paths = [path for path in paths if PurePosixPath(path).name in INSTRUCTION_FILES]
    parts, seen, room, unread = [], {"", *INSTRUCTION_FILES}, INSTRUCTIONS_LIMIT, []
    for index, path in enumerate(sorted(paths, key=lambda path: (path.count("/"), path))):
        if index >= _MOST_INSTRUCTION_FILES or room < 1000:
            unread.append(path)
            continue
        text = clean(decode(await mirror.read(commit, path) or b"", guess=True))
        if text not in seen:  # One file is often a copy of the other, or a link to it.
            seen.add(text)
            parts.append(tagged("instructions", keep_ends(text, room), path=path))
            room -= len(text)
    if unread:
        parts.append(tagged("notice", f"Left out to fit: {', '.join(unread[:50])}"))
    return parts


def _note(note: Note) -> str:
    if note.approved_by:
        return tagged("note", note.text, author="an earlier agent", approved_by=note.approved_by)
    return tagged("note", note.text, author=note.author)


def _commands(attempt: Attempt) -> list[str]:
    if recipe := attempt.terms.first_recipe:
        said = "This command has made the change that is in the tree. Keep it, and complete it."
        return [said, tagged("notice", recipe)]
    workflow = attempt.assignment.task.workflow
    lines = [
        f"{'Before' if workflow.precedes(step, workflow.listener) else 'After'} you: {step.command}"
        for step in workflow.steps
        if step.command and attempt.terms.recipe is None
    ]
    said = "These commands are run for you. `git status` shows what they have changed."
    return [said, tagged("notice", "\n".join(lines))] if lines else []


def _implied(task: Task) -> str:
    if task.workflow.reviews:
        return "Review this pull request."
    if task.order.fixing:
        return (
            "Fix each <finding> of the security scan, and keep the behaviour. A suppression "
            "comment is not a fix. If one is a false alarm, leave it and say so."
        )
    if task.order.pull:
        return "Deal with this pull request's open feedback, failing checks and conflicts."
    return "Resolve the issue discussed above."


def _about_the_pull(attempt: Attempt) -> list[str]:
    assignment, merge = attempt.assignment, attempt.work.merge
    number, findings = assignment.task.order.on_pull.number, assignment.record.findings
    parts = [f"The tree is pull request {number}. Its base is at {attempt.terms.base_commit}."]
    if attempt.scope:
        if attempt.setup_failure:
            parts += ["Installing the dependencies failed:", _check(attempt.setup_failure)]
        return [*parts, material.for_reviewer(attempt.scope, findings, attempt.work.reviewed)]
    if merge:
        conflicts = tagged("notice", "\n".join(merge.conflicts[:200]))
        parts.append(
            "The base has been merged in, and these files conflict. Resolve them first, keeping "
            f"what both sides meant, and leave no markers:\n{conflicts}"
        )
    # The others have threads of their own.
    parts += [
        material.finding_text(f) for f in findings if f.standing is Standing.OPEN and not f.anchored
    ]
    if assignment.discussion.remarks and assignment.task.workflow.writes:
        parts.append('Deal with each <thread asked="yes">, and answer it with reply_to_thread.')
    return parts


def _issue(issue: Issue) -> str:
    place = {"path": issue.file, "line": str(issue.line), "rule": issue.rule_id}
    return tagged("finding", f"{issue.message}\n{issue.suggestion}", **place)


def _remark(remark: Remark) -> str:
    said = [tagged("post", post.text, author=post.author) for post in remark.posts]
    place = {"id": remark.id, "path": remark.path, "lines": remark.lines}
    asked = "yes" if remark.asked else "no"
    return enclosed("thread", [tagged("excerpt", remark.excerpt), *said], **place, asked=asked)


def _state_of_checks(attempt: Attempt) -> str:
    lines = []
    if attempt.setup_failure:
        lines += ["Installing the dependencies failed:", _check(attempt.setup_failure)]
    if checks := attempt.work.baseline:
        lines += ["These checks will be run on your change. Before it:", *map(_check, checks)]
    else:
        lines.append("No checks are configured, and none were detected.")
    return "\n".join(lines)


def _boundaries(attempt: Attempt) -> str:
    config, own = attempt.terms.config, attempt.assignment.task.order.options
    lists = {
        "Never change": config.forbidden_paths + own.forbidden_paths,
        "Change only": own.allowed_paths,
        "Change only if you must, as a person has to approve": config.protected_paths,
        "Hosts that you can reach": config.network,
    }
    return "\n".join(f"{name}: {', '.join(items)}" for name, items in lists.items() if items)


def _check(check: CheckRun, **more: str) -> str:
    output = "" if check.result is Result.PASSED else keep_ends(check.output, 4000)
    return tagged("check", output, command=check.command, result=check.result, **more)
