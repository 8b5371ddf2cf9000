"""What `.github/agent.yml` may say. The published JSON Schema is made from this."""

import json
import re
from typing import Annotated, Literal, TypeVar, get_args

from pathspec import GitIgnoreSpec
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)

from core.budget import Tightening
from core.evidence import Gate
from core.reviews import Severity
from core.text.quantities import parse_duration, parse_usd
from core.values import Value

PATHS = (".github/agent.yml", ".github/agent.yaml")
LabelVerb = Literal["fix", "plan", "review", "scan"]


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _host(value: str) -> str:
    if "/" in value or ":" in value or value == "*":
        raise ValueError("must be a host name alone, such as example.com or *.example.com")
    return value.lower()


def glob(value: str) -> str:
    """A pattern that matches nothing by mistake would protect nothing, and nobody would notice."""
    value = "/" + value[2:] if value.startswith("./") else value
    if value.startswith("#") or re.search(r"\\[\w/*]|,", value) or len(value) > 500:
        raise ValueError("must be one pattern with forward slashes, such as secrets/**")
    GitIgnoreSpec.from_lines([value])
    return value


def _image(value: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w./:@-]{0,299}", value, re.ASCII):
        raise ValueError("must name an image in at most 300 characters, such as node:22")
    return value


def _mention(value: str) -> str:
    if not re.fullmatch(r"@?[\w-]{1,39}(/[\w.-]{1,100})?", value):
        raise ValueError("must be a login or an org/team")
    return value.removeprefix("@")


ANY_CASE = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
_STRING = {"type": "string", "minLength": 1}
_Text = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=10_000, pattern=r"^[^\x00]*$"
    ),
]
_ONE_OR_MANY = WithJsonSchema({"anyOf": [_STRING, {"type": "array", "items": _STRING}]})
_T = TypeVar("_T")
_Many = Annotated[tuple[_T, ...], Field(max_length=200), BeforeValidator(_listed), _ONE_OR_MANY]
Texts = _Many[_Text]
Hosts = _Many[Annotated[_Text, AfterValidator(_host)]]
Globs = _Many[Annotated[_Text, AfterValidator(glob)]]
Mentions = _Many[Annotated[_Text, AfterValidator(_mention)]]
ImageName = Annotated[str, AfterValidator(_image)]
_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})
Duration = Annotated[float, BeforeValidator(parse_duration), _NUMBER_OR_TEXT]
Usd = Annotated[float, BeforeValidator(parse_usd), _NUMBER_OR_TEXT]


class Section(Value):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _blank_is_absent(cls, value: object) -> object:
        if isinstance(value, dict):
            return {k: v for k, v in value.items() if v is not None or k not in cls.model_fields}
        return value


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

    agent: Annotated[Literal["builtin", "recipe"], ANY_CASE] | None = None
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
    recipes: dict[_Text, _Text] = Field(default_factory=dict, max_length=100)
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
    labels: dict[_Text, Annotated[LabelVerb, ANY_CASE]] = Field(
        default_factory=dict, max_length=100
    )
    """Labels that give a command, beside `agent:fix` and its like."""

    def verb_for(self, label: str) -> str | None:
        usual = {f"agent:{verb}": verb for verb in get_args(LabelVerb)}
        return (usual | {name.lower(): v for name, v in self.labels.items()}).get(label.lower())


def json_schema() -> str:
    """The text of docs/agent.schema.json."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    schema = dialect | RepoConfig.model_json_schema() | {"title": PATHS[0]}
    return json.dumps(schema, indent=2) + "\n"
