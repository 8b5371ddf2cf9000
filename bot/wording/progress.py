"""Where a task stands."""

from bot.remotes.registry import GIT, GITLAB
from bot.wording.evidence import verdict
from bot.wording.failures import explain
from bot.wording.markdown import code
from core import workflows
from core.budget import MICROS
from core.failures import Cause
from core.orders import Order
from core.particulars import Completion
from core.states import RunState
from core.tasks import Publication, Task, TaskView
from core.text.quantities import format_duration, format_usd

_LABELLED = {
    "Prepare the repository": (workflows.CHECKOUT, workflows.SCREEN, workflows.SETUP),
    "Run the checks before the change": (workflows.BASELINE,),
    "Agree on a plan": (workflows.PLAN,),
    "Read the code and answer": (workflows.ANSWER,),
    "Write the report": (workflows.REPORT,),
    "Run the analyzers": (workflows.ANALYZE,),
    "Scan again": (workflows.RESCAN,),
    "Review the change": (workflows.REVIEW,),
    "Have the findings judged": (workflows.REFUTE,),
    "Post the review": (workflows.POST_REVIEW,),
    "Make the change": (workflows.RECIPE, workflows.AGENT),
    "Run the checks after the change": (workflows.VERIFY,),
    "Have the change judged": (workflows.JUDGE,),
}


def labels(view: TaskView) -> dict[str, str]:
    """By step. One that people need not hear of is part of the step before."""
    named = {step: label for label, steps in _LABELLED.items() for step in steps}
    if not (view.run.terms and view.run.terms.judged):
        del named[workflows.JUDGE], named[workflows.REFUTE]
    named[workflows.PUBLISH] = _publishing(view.task.order)
    found, label = {}, ""
    for step in view.task.workflow.steps:
        label = f"Run {code(step.name)}" if step.command else named.get(step, label)
        found[step.name] = label
    return found


def _publishing(order: Order) -> str:
    if order.repository.forge == GIT or order.particulars.completion is Completion.BRANCH:
        return "Push the branch"
    kind = "merge request" if order.repository.forge == GITLAB else "pull request"
    return f"Update the {kind}" if order.pull_request else f"Open a {kind}"


def status(view: TaskView, prefix: str, page: str = "") -> str:
    parts = [headline(view, prefix), checklist(view), activity(view), unread(view)]
    if view.run.state is RunState.SUCCEEDED and view.run.work.verification:
        parts.append(verdict(view.run.work.verification))
    stop = [] if view.run.finished else [f"`{prefix} cancel` stops it"]
    more = [f"[Details]({page})"] if page else []
    return "\n\n".join(filter(None, [*parts, " · ".join([spending(view), *more, *stop])]))


def headline(view: TaskView, prefix: str) -> str:
    run, published = view.run, view.task.publication
    pull = link(view.task, published) if published else ""
    if run.failure:
        explained = explain(run.failure, prefix, run.terms, view.task.order.repository.forge)
        opened = ""
        if published:
            done = "updated" if view.task.order.pull_request else "opened"
            opened = f" By then {pull} had been {done if published.number else 'pushed'}."
        if run.failure.cause is Cause.CANCELLED:
            return f"**Cancelled** by {code(run.failure.facts['by'])}.{opened} {explained.remedy}"
        return f"**Stopped.** {explained.what}{opened}"
    if run.state is RunState.SUCCEEDED:
        return f"**Done:** see {pull}." if pull else "**Done.**"
    if run.state is RunState.WAITING_FOR_APPROVAL:
        return "**Waiting for approval or an answer:** see the latest request in its thread."
    if run.state is RunState.QUEUED:
        return "**Queued.** It starts as soon as a worker is free and the limits allow."
    doing = (
        "Repairing the failing checks"
        if view.task.order.automatic and view.task.workflow.writes
        else "Working on it"
    )
    return f"**{doing}.**" + (f" This is attempt {run.attempt}." if run.attempt > 1 else "")


def link(task: Task, published: Publication, *, capital: bool = False) -> str:
    if published.number is None:
        return f"{'Branch' if capital else 'branch'} {code(task.branch)}"
    kind = "merge request !" if task.order.repository.forge == GITLAB else "pull request #"
    return f"[{kind.capitalize() if capital else kind}{published.number}]({published.url})"


def unread(view: TaskView) -> str:
    names = ", ".join(code(name) for name in view.task.order.unread[:20])
    return f"⚠️ These attachments could not be read, so the agent lacks them: {names}" * bool(names)


def checklist(view: TaskView) -> str:
    by_step, run = labels(view), view.run
    items = list(dict.fromkeys(by_step.values()))
    at = items.index(by_step[run.step]) if run.step else -1
    if run.state is RunState.SUCCEEDED:
        at = len(items)
    # A step that is done is not a step that passed: only the verdict gets a green tick.
    current = "✖️" if run.finished else "⏳"
    marks = ("✔️" if n < at else current if n == at else "▫️" for n in range(len(items)))
    return "  \n".join(f"{mark} {label}" for mark, label in zip(marks, items, strict=True))


def activity(view: TaskView) -> str:
    if view.run.state not in (RunState.EXECUTING, RunState.PLANNING) or view.activity is None:
        return ""
    call = view.activity.metadata
    repair = f" (repair {view.run.work.repairs})" if view.run.work.repairs else ""
    return (
        f"Now{repair}: {code(str(call['tool_name']))} {code(str(call['tool_input_preview']), 120)}"
    )


def spending(view: TaskView) -> str:
    used, terms = view.usage, view.run.terms
    unsure = used.unsettled_micros > view.reserved_micros
    cost = format_usd((used.cost_micros - view.reserved_micros) / MICROS)
    if terms and terms.model:
        cost = f"{'at most ' * unsure}{cost} of {format_usd(terms.budget.max_cost_usd)}"
    turns = [f"{used.turns} turn{'s' * (used.turns > 1)}"] if used.turns else []
    return " · ".join([f"Time: {format_duration(view.elapsed)}", f"Cost: {cost}", *turns])
