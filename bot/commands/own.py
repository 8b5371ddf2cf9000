"""The verbs that a repository declares. Each is one of ours, with the repository's steps."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial

from bot.commands import COMMANDS, ask, fix, plan, review
from bot.commands.command import Call, Command
from bot.commands.options import MODEL, RECIPE
from bot.commands.parser import first_word
from bot.commands.starting import start_change
from core.config.model import RepoConfig
from core.own_workflows import OwnWorkflow
from core.store.db.transaction import Tx
from core.workflows import ASK, NEW_TASK, PLANNED, PULL_REVIEW

_LIKE = {
    NEW_TASK: fix.COMMAND,
    PLANNED: plan.COMMAND,
    ASK: ask.COMMAND,
    PULL_REVIEW: review.COMMAND,
}


async def commands_for(
    addressed: str, configuration: Callable[[str], Awaitable[RepoConfig]]
) -> tuple[Command, ...]:
    """The configuration is read only for `help` and for a word that is none of our verbs."""
    word = first_word(addressed)[1]
    if word != "help" and any(command.verb == word for command in COMMANDS):
        return COMMANDS
    declared = (await configuration(word)).workflows.items()
    own = [_command(section.verb or name, section.named(name)) for name, section in declared]
    return (*COMMANDS[:-1], *own, COMMANDS[-1])


def _command(verb: str, own: OwnWorkflow) -> Command:
    like, unused = _LIKE[own.base], (RECIPE,) if own.has_agent else (RECIPE, MODEL)
    return replace(
        like,
        verb=verb,
        summary=f"This repository's own: {', '.join(step.name for step in own.steps)}.",
        examples=tuple(example.replace(like.verb, verb, 1) for example in like.examples),
        options=tuple(option for option in like.options if option not in unused),
        run=partial(_run, own=own),
    )


def _run(tx: Tx, call: Call, own: OwnWorkflow) -> str | None:
    call = replace(call, options=call.options.but(workflow=own))
    if not own.writes:
        return _LIKE[own.base].run(tx, call)
    start_change(tx, call, own.base)
    return None
