"""Explaining a failure, with the way forward that its channel has."""

from dataclasses import dataclass

from bot.remotes.registry import KINDS
from bot.wording.causes import EXPLANATIONS, ON_OTHER_HOSTS
from bot.wording.markdown import code
from core.failures import Cause, Failure
from core.tasks import Terms


@dataclass(frozen=True)
class Explanation:
    what: str
    remedy: str


_RAISED_BY = {
    Cause.COST_LIMIT: ("max_cost_usd", "--budget"),
    Cause.TURN_LIMIT: ("max_turns", "--max-turns"),
}


def explain(
    failure: Failure, prefix: str | None, terms: Terms | None = None, forge: str = ""
) -> Explanation:
    """`prefix` is how commands start in this channel. The terminal has none.

    `forge` says where the repository is, for a run that has no terms yet.
    """
    words = {name: code(fact, 500) for name, fact in failure.facts.items()}
    words |= dict.fromkeys(("retry", "again"), "run this again")
    words |= dict.fromkeys(("carry_on", "more"), "apply the patch and run this again")
    elsewhere = (terms.repository.forge if terms else forge) in KINDS
    on_pull = terms is not None and terms.start_branch == terms.branch
    words["nothing"] = "nothing was pushed" if on_pull or elsewhere else "there is no pull request"
    if prefix:
        words["retry"] = f"comment `{prefix} retry`"
        words["again"] = f"ask again with `{prefix} fix`"
        words["carry_on"] = f"comment `{prefix} continue`"
        words["more"] = f"{words['carry_on']}: a new task takes up the work, with limits of its own"
    if prefix and terms and failure.cause in _RAISED_BY:
        field, option = _RAISED_BY[failure.cause]
        # Only what the command itself lowered can be raised by another.
        if getattr(terms.budget, field) < (most := getattr(terms.ceiling, field)):
            words["more"] = f"comment `{prefix} retry {option} {most:g}`, or with a smaller figure"
    what, remedy = (ON_OTHER_HOSTS if elsewhere else EXPLANATIONS)[failure.cause]
    return Explanation(what.format_map(words), remedy.format_map(words))
