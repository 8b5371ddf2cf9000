"""The body that asks for a task, and which workflow it means."""

import re

from bot.api.errors import invalid
from core import workflows
from core.budget import Tightening
from core.config.fields import glob
from core.orders import Options
from core.particulars import Completion, Particulars, RiskLevel
from core.policy.scopes import is_scope
from core.text.cleaning import clean
from core.values import Value
from core.workflows import WORKFLOWS, Workflow

_OLD_NAMES = {
    "new_task": workflows.NEW_TASK,
    "pr_iteration": workflows.ITERATION,
    "pr_review": workflows.PULL_REVIEW,
}
BUDGET_FIELDS = {
    "max_duration_seconds": "max_duration",
    "max_steps": "max_turns",
    **{f"max_{n}": f"max_{n}" for n in ("tool_calls", "input_tokens", "output_tokens", "cost_usd")},
}


class NewAttachment(Value):
    type: str
    content_type: str | None = None
    data: str | None = None
    url: str | None = None
    filename: str | None = None
    expected_size_bytes: int | None = None


class Callback(Value):
    url: str
    secret: str | None = None


class NewTask(Value):
    repo: str | None = None
    task_description: str = ""
    issue_number: int | None = None
    pr_number: int | None = None
    workflow_ref: str | None = None
    task_type: str | None = None
    completion_mode: Completion | None = None
    context: str = ""
    constraints: tuple[str, ...] = ()
    base_branch: str | None = None
    head_branch: str | None = None
    commit: str | None = None
    continues: str | None = None
    draft: bool = False
    model: str | None = None
    recipe: str | None = None
    risk_hint: RiskLevel = RiskLevel.LOW
    capabilities: tuple[str, ...] = ()
    allowed_paths: tuple[str, ...] = ()
    forbidden_paths: tuple[str, ...] = ()
    max_turns: int | None = None
    max_budget_usd: float | None = None
    budget: dict[str, float] = {}  # noqa: RUF012
    approval_timeout_s: int | None = None
    initial_approvals: tuple[str, ...] = ()
    trace: bool = False
    labels: tuple[str, ...] = ()
    attachments: tuple[NewAttachment, ...] = ()
    callback: Callback | None = None

    def workflow(self) -> Workflow:
        """Raises unless the other fields make sense for it."""
        workflow = self._named() or self._fitting()
        if workflow.writes and self.completion_mode is Completion.REPORT:
            workflow = workflows.ASK
        on_pull = workflow in (workflows.ITERATION, workflows.PULL_REVIEW)
        about = self.issue_number or self.pr_number
        asked = (
            clean(self.task_description) or (about and (workflow.writes or on_pull)) or self.recipe
        )
        mode = self.completion_mode
        fits = (
            mode in (None, Completion.REPORT)
            if not workflow.writes
            else mode in (None, Completion.PATCH) or workflow.delivers
        )
        for field, problem, found in (
            (
                "repo",
                f"{workflow.id} needs it",
                not self.repo and workflow is not workflows.GENERAL,
            ),
            ("repo", "an issue or a pull request needs it", about and not self.repo),
            ("pr_number", f"{workflow.id} needs it", on_pull and not self.pr_number),
            (
                "pr_number",
                "give it or issue_number, not both",
                self.pr_number and self.issue_number,
            ),
            (
                "task_description",
                "say what to do, or give issue_number or pr_number",
                not (asked or workflow.scans),
            ),
            ("completion_mode", f"{workflow.id} cannot end in {mode}", not fits),
            (
                "recipe",
                f"{workflow.id} runs none",
                self.recipe and (workflow.needs_a_model or workflow.scans),
            ),
            (
                "head_branch",
                "the task has its branch",
                self.head_branch and (self.pr_number or self.continues),
            ),
            ("commit", "a pull request starts from its head", self.commit and self.pr_number),
        ):
            if found:
                raise invalid(field, problem)
        return workflow

    def options(self) -> Options:
        limits = {BUDGET_FIELDS[name]: value for name, value in self.budget.items()}
        for name, value in (("max_turns", self.max_turns), ("max_cost_usd", self.max_budget_usd)):
            if value is not None:
                limits[name] = min(value, limits.get(name, value))
        return Options(
            limits=Tightening.model_validate(limits),
            base=self.base_branch,
            model=self.model,
            recipe=self.recipe,
            draft=self.draft,
            allowed_paths=globs("allowed_paths", self.allowed_paths),
            forbidden_paths=globs("forbidden_paths", self.forbidden_paths),
        )

    def particulars(self) -> Particulars:
        for number, scope in enumerate(self.initial_approvals):
            if not is_scope(scope):
                raise invalid(f"initial_approvals[{number}]", "it is not a scope of approval")
        return Particulars(
            completion=self.completion_mode or Completion.PULL_REQUEST,
            commit=self.commit,
            risk=self.risk_hint,
            capabilities=tuple(sorted(set(self.capabilities))),
            constraints=tuple(map(clean, self.constraints)),
            approval_timeout=self.approval_timeout_s,
            scopes=self.initial_approvals,
            trace=self.trace,
            labels=self.labels,
        )

    def _named(self) -> Workflow | None:
        given = {"workflow_ref": self.workflow_ref, "task_type": self.task_type}
        named = {_resolve(field, ref) for field, ref in given.items() if ref is not None}
        if len(named) > 1:
            raise invalid("task_type", "it names another workflow than workflow_ref")
        return next(iter(named), None)

    def _fitting(self) -> Workflow:
        if not self.repo:
            return workflows.GENERAL
        return workflows.ITERATION if self.pr_number else workflows.NEW_TASK


def _resolve(field: str, ref: str) -> Workflow:
    name, _, constraint = ref.partition("@")
    workflow = _OLD_NAMES.get(name) or WORKFLOWS.get(name)
    if workflow is None or workflow in workflows.INTERNAL:
        offered = (each.id for each in WORKFLOWS.values() if each not in workflows.INTERNAL)
        raise invalid(field, f"it must be one of {', '.join(offered)}")
    wanted = re.sub(r"^(?:[\^~=v]|>=)|(?:\.[x*])+$|^(?:\*|latest)$", "", constraint)
    if wanted and not f"{workflow.version}.".startswith(f"{wanted}."):
        raise invalid(field, f"the only version of {workflow.id} is {workflow.version}")
    return workflow


def globs(field: str, patterns: tuple[str, ...]) -> tuple[str, ...]:
    try:
        return tuple(map(glob, patterns))
    except ValueError:
        raise invalid(
            field, "each must be one pattern with forward slashes, such as src/**"
        ) from None
