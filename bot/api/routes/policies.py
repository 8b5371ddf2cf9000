"""The rules, and what they would make of a task."""

import asyncio

from bot.api.errors import ApiError, as_api_error, invalid
from bot.api.exchange import Answer, Exchange, Json
from bot.api.new_task import BUDGET_FIELDS, NewTask
from bot.api.ordering import draft, repository_named, survey_of
from bot.api.shapes import approvals as shapes
from bot.commands.command import Access
from core.config.model import RepoConfig
from core.config.reading import read_config
from core.engine.leasing.preflight import STORED_RULES, settle_terms, with_stored_settings
from core.failures import Refused
from core.particulars import Completion, RiskLevel
from core.policy.rules import read_rules
from core.store import marks
from core.store.db.transaction import Tx
from core.tasks import Task, Terms
from core.workflows import PLAN


async def get_policies(x: Exchange) -> Answer:
    return await x.read(lambda tx: _operators(tx, x))


async def put_policies(x: Exchange) -> Answer:
    try:
        text = await asyncio.to_thread(read_rules, x.body["rules"].encode(), "rules")
    except Refused as refusal:
        raise invalid("rules", refusal.failure.output.removesuffix(".")) from None

    def put(tx: Tx) -> Answer:
        marks.put(tx, STORED_RULES, text)
        return _operators(tx, x)

    return await x.commit(put)


async def get_repo_policies(x: Exchange) -> Answer:
    repository = await repository_named(x, x.parameters["repo_id"], Access.READ)
    survey = await survey_of(x, repository)
    limits = await x.read(lambda tx: with_stored_settings(tx, x.services.limits))
    own = read_rules(survey.rules.content, survey.rules.origin) if survey.rules else ""
    config = (
        read_config(survey.config.content, survey.config.origin) if survey.config else RepoConfig()
    )
    policies = shapes.rules([limits.rules, own], config.approvals.timeout)
    return Answer({"repo_id": repository.name, "policies": policies})


async def evaluate_policy(x: Exchange) -> Answer:
    asked = NewTask.model_validate(x.body)
    verdict: Json = {
        "risk_level": asked.risk_hint,
        "required_approvals": [],
        "effective_limits": None,
    }
    limits = await x.read(lambda tx: with_stored_settings(tx, x.services.limits))
    try:
        task = (await draft(x, asked)).as_task()
        terms = settle_terms(task, await x.services.source.survey(task), limits)
    except (Refused, ApiError) as refusal:
        error = as_api_error(refusal)
        if error is None or (isinstance(refusal, ApiError) and error.status == 400):
            raise
        return Answer({**verdict, "decision": "DENY", "reasons": [error.message]})
    approvals = _foreseen(task, terms)
    budget = {name: getattr(terms.budget, field) for name, field in BUDGET_FIELDS.items()}
    return Answer(
        {
            **verdict,
            "decision": "ALLOW_WITH_APPROVAL" if approvals else "ALLOW",
            "reasons": list(approvals.values()) or ["No rule stands in the way of starting."],
            "required_approvals": list(approvals),
            "effective_limits": {
                n: v if n == "max_cost_usd" else max(int(v), 1) for n, v in budget.items()
            },
        }
    )


def _foreseen(task: Task, terms: Terms) -> dict[str, str]:
    order, workflow = task.order, task.workflow
    publishes = (
        workflow.writes
        and workflow.delivers
        and order.particulars.completion is not Completion.PATCH
    )
    cases = (
        ("plan", "The plan waits for approval.", PLAN in workflow.steps),
        (
            "always",
            "Here every change needs approval.",
            publishes and terms.config.approvals.pull_request == "always",
        ),
        (
            "risk-hint",
            "A high risk needs approval.",
            publishes and order.particulars.risk.exceeds(RiskLevel.MEDIUM),
        ),
        (
            "fork",
            "Publishing a fork's commits needs approval.",
            publishes and order.pull and order.pull.fork,
        ),
    )
    return {rule: reason for rule, reason, holds in cases if holds}


def _operators(tx: Tx, x: Exchange) -> Answer:
    policies = shapes.rules([with_stored_settings(tx, x.services.limits).rules])
    return Answer({"rules": marks.get(tx, STORED_RULES) or "", "policies": policies})
