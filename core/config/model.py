"""What `.github/agent.yml` may say. The published JSON Schema is made from this."""

import json
from typing import Annotated, Literal, get_args

from pydantic import (
    Field,
    ValidationInfo,
    field_validator,
)

from core.budget import Tightening
from core.config.fields import (
    ANY_CASE,
    Duration,
    Globs,
    Hosts,
    ImageName,
    Mentions,
    Name,
    Section,
    Text,
    Texts,
    Usd,
)
from core.config.schedules import Schedule
from core.config.workflows import VERBS, WorkflowSection
from core.evidence import Gate
from core.own_workflows import OwnWorkflow
from core.reviews import Severity

PATHS = (".github/agent.yml", ".github/agent.yaml")
LabelVerb = Literal["fix", "plan", "review", "scan"]


class BudgetSection(Section):
    max_cost_usd: Usd | None = None
    """US dollars for one task, over all its attempts."""
    max_turns: Annotated[int, Field(ge=1)] | None = None
    """Replies of the model in one task."""
    max_duration: Duration | None = None
    """Working time for one task, such as 30m or 1h."""
    max_tool_calls: Annotated[int, Field(ge=1)] | None = None
    max_tokens: Annotated[int, Field(ge=1)] | None = None
    """Input and output together, cached or not."""

    @property
    def tightening(self) -> Tightening:
        return Tightening.model_validate(self.model_dump())


class ApprovalsSection(Section):
    pull_request: Annotated[Literal["always", "risky", "never"], ANY_CASE] = "risky"
    """When a patch waits for a person. Protected paths and soft rules always do."""
    separate_approver: bool = False
    """Whether it takes someone other than the requester to approve."""
    timeout: Duration = 24 * 3600
    """How long a prompt waits before it counts as denied."""
    notify: Mentions = ()
    """People or org/team names that every prompt mentions, beside the requester."""


class ReviewSection(Section):
    on_open: bool = False
    """Whether to review every pull request that someone with write access opens."""
    on_push: bool = True
    """Whether a pull request that was reviewed is reviewed again when it is pushed to."""
    ignore: Globs = ()
    """Files that are not reviewed. Written as in .gitignore."""
    max_findings: Annotated[int, Field(ge=1, le=50)] = 10
    """The most that one review posts."""


class ScanSection(Section):
    exclude: Globs = ()
    """Files that are not scanned. Written as in .gitignore."""
    fix: Annotated[Severity, ANY_CASE] | None = None
    """After a scan of a branch, open fixes for findings of this severity or worse."""


class RepoConfig(Section):
    """How Shipmate works in this repository. It is read from the default branch."""

    agent: Annotated[Literal["builtin", "claude-code", "recipe"], ANY_CASE] | None = None
    """Who makes the change. By default `builtin`, or `recipe` on a server with no model."""
    image: ImageName | None = None
    """The container image that commands run in, from the operator's list. By default its first."""
    setup: Texts | None = None
    """Commands that install dependencies. They may reach the internet. Detected when absent."""
    verify: Texts | None = None
    """The checks that run before and after the change. Detected when absent."""
    gate: Annotated[Gate, ANY_CASE] = Gate.REGRESSION_ONLY
    """What the checks must show for a pull request to open."""
    max_repairs: Annotated[int, Field(ge=0, le=5)] = 2
    """How often a patch that fails its gate goes back to the agent."""
    recipes: dict[Text, Text] = Field(default_factory=dict, max_length=100)
    """Commands that make a change with no model, by name. `default` is used unless one is named."""
    budget: BudgetSection = BudgetSection()
    """Limits for one task. They can only lower the operator's."""
    judge: bool = True
    """Whether a second model call reviews a model's patch before it is published."""
    protected_paths: Globs = ()
    """Changing these needs approval. Written as in .gitignore."""
    forbidden_paths: Globs = ()
    """A patch that changes these is never published. Written as in .gitignore."""
    approvals: ApprovalsSection = ApprovalsSection()
    network: Hosts = ()
    """Hosts that the agent and the checks may reach."""
    review: ReviewSection = ReviewSection()
    scan: ScanSection = ScanSection()
    fix_ci: bool = True
    """Whether to repair failing checks on the bot's own pull requests."""
    labels: dict[Text, Annotated[LabelVerb, ANY_CASE]] = Field(default_factory=dict, max_length=100)
    """Labels that give a command, beside `agent:fix` and its like."""

    workflows: dict[Name, WorkflowSection] = Field(default_factory=dict, max_length=20)
    """The repository's own workflows, by name."""
    schedules: tuple[Schedule, ...] = Field(default=(), max_length=20)
    """What runs by the clock."""

    @field_validator("workflows")
    @classmethod
    def _each_has_its_own_verb(cls, workflows: dict[str, WorkflowSection]) -> object:
        verbs = [*VERBS, *(section.verb or name for name, section in workflows.items())]
        if twice := next((verb for verb in verbs if verbs.count(verb) > 1), None):
            raise ValueError(f"cannot use the verb `{twice}`, which is taken. Set another `verb`")
        labels = [section.label.lower() for section in workflows.values() if section.label]
        if len(labels) != len(set(labels)):
            raise ValueError("gives two workflows the same label")
        return workflows

    @field_validator("schedules")
    @classmethod
    def _each_runs_something(cls, schedules: tuple[Schedule, ...], info: ValidationInfo) -> object:
        recipes, workflows = info.data.get("recipes"), info.data.get("workflows")
        if recipes is None or workflows is None:  # They have mistakes of their own.
            return schedules
        changing = [name for name, section in workflows.items() if section.named(name).writes]
        named = {(s.name, s.run, s.recipe, s.instruction) for s in schedules if s.name}
        if len(named) > len({name for name, *_ in named}):
            raise ValueError("gives one `name` to entries that do different things")
        for schedule in schedules:
            if schedule.recipe and schedule.recipe not in recipes:
                raise ValueError(f"names the recipe `{schedule.recipe}`, which `recipes` lacks")
            if schedule.run not in (None, "scan", *changing):
                raise ValueError(
                    f"cannot run `{schedule.run}`. Use one of: {', '.join(['scan', *changing])}"
                )
            alone = schedule.run in changing and not schedule.instruction
            if alone and workflows[schedule.run].named("").has_agent:
                raise ValueError(f"needs an `instruction` for the agent in `{schedule.run}`")
        return schedules

    def workflow(self, name: str) -> OwnWorkflow | None:
        return self.workflows[name].named(name) if name in self.workflows else None

    def verb_for(self, label: str) -> str | None:
        verbs = {f"agent:{verb}": verb for verb in get_args(LabelVerb)}
        verbs |= {name.lower(): verb for name, verb in self.labels.items()}
        verbs |= {s.label.lower(): s.verb or name for name, s in self.workflows.items() if s.label}
        return verbs.get(label.lower())


def json_schema() -> str:
    """The text of docs/agent.schema.json."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    schema = dialect | RepoConfig.model_json_schema() | {"title": PATHS[0]}
    return json.dumps(schema, indent=2) + "\n"
