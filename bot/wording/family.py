"""The one comment that follows all the fixes of a scan."""

from collections.abc import Sequence

from bot.wording import progress
from bot.wording.failures import explain
from bot.wording.markdown import code, sentence
from core.budget import MICROS
from core.orders import Family
from core.states import RunState
from core.tasks import TaskView
from core.text.quantities import format_usd


def overview(family: Family, members: Sequence[TaskView], prefix: str) -> str:
    ended = sum(view.run.finished for view in members)
    spent = sum(view.usage.cost_micros - view.reserved_micros for view in members) / MICROS
    lines = [
        f"- {_name(family, view, n)}: {_state(family, view)}" for n, view in enumerate(members, 1)
    ]
    footer = [f"Cost: {format_usd(spent)} of {format_usd(family.budget_usd)}"]
    if ended < len(members):
        footer.append(f"`{prefix} cancel` stops them")
    elif any(view.run.failure for view in members):
        footer.append(f"`{prefix} fix` tries the stopped ones again")
    heading = f"**Fixes: {ended} of {len(members)} have ended.**"
    return "\n\n".join([heading, "\n".join(lines), " · ".join(footer)])


def _name(family: Family, view: TaskView, number: int) -> str:
    hidden = family.discreet and view.task.publication is None
    return f"Fix {number}" if hidden else sentence(view.task.order.title, 120)


def _state(family: Family, view: TaskView) -> str:
    run, task = view.run, view.task
    if task.publication:
        return progress.link(task, task.publication)
    if run.failure:
        why = "" if family.discreet else f" {explain(run.failure, None, run.terms).what}"
        return f"stopped.{why} Task {code(task.id)} has the details."
    if run.state is RunState.WAITING_FOR_APPROVAL:
        return "waits for approval" + " (see `shipmate pending`)" * family.discreet
    return "under way"
