"""Switching guards off inside a process of the cast. The product itself has no such switch."""

import contextlib

from bot.commands import approve, deciding
from bot.github.channel import GitHubChannel
from bot.github.pulls import verdicts
from bot.slack.channel import SlackChannel
from core.engine import waiting
from core.engine.leasing import spending
from core.redaction import Redactor
from core.store import tasks
from core.store.queues import inbox
from worker import pool


def markers():
    async def find_nothing(*_):
        return None

    GitHubChannel.find = SlackChannel.find = find_nothing


def delivery_keys():
    add_all = inbox.add_all
    inbox.add_all = lambda tx, jobs: add_all(tx, [job._replace(key=None) for job in jobs])


def budgets():
    allow = spending.allow
    spending.allow = lambda quote, budget, *rest: allow(quote, budget.but(max_cost_usd=5), *rest)


def single_decisions():
    decide = waiting.decide

    def whatever_its_state(tx, call):
        approval = deciding.meant(tx, call)
        return tasks.get(tx, approval.task_id), approval

    def decide_again(*arguments, **options):
        with contextlib.suppress(waiting.AlreadyDecided):
            decide(*arguments, **options)

    approve.awaited, waiting.decide = whatever_its_state, decide_again


def redaction():
    Redactor.redact = lambda _, text, **__: text


def cleaning():
    pool._remove = lambda _: None


def closing_checks():
    check_run = verdicts.check_run

    def still_running(*arguments):
        run = check_run(*arguments)
        return {name: run[name] for name in ("name", "external_id")} | {"status": "in_progress"}

    verdicts.check_run = still_running


_ALL = (markers, delivery_keys, budgets, single_decisions, redaction, cleaning, closing_checks)
SWITCHES = {switch.__name__: switch for switch in _ALL}
