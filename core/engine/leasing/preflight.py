"""Deciding, before anything is spent, whether a task can work and on what terms."""

from fnmatch import fnmatchcase

from core.campaigns import is_command
from core.config.model import RepoConfig
from core.config.reading import read_config
from core.failures import Cause, Refused
from core.limits import Limits
from core.orders import Options
from core.policy.rules import read_rules
from core.ports import Survey
from core.security.scans import ScanOptions, ScanRequest, ScanSettings
from core.store import marks
from core.store.db.transaction import Tx
from core.tasks import Task, Terms
from core.workflows import RECIPE

STORED_RULES, STORED_SCAN_SETTINGS = "rules", "scan settings"


def with_stored_settings(tx: Tx, limits: Limits) -> Limits:
    """With what the operator has put through the API."""
    rules = "\n".join(filter(None, [limits.rules, marks.get(tx, STORED_RULES)]))
    scans = ScanSettings.model_validate_json(marks.get(tx, STORED_SCAN_SETTINGS) or "{}")
    return limits.but(rules=rules, scans=scans)


def settle_terms(task: Task, survey: Survey, limits: Limits) -> Terms:
    options = task.order.options
    base = options.base or survey.default_branch
    if survey.archived and not task.workflow.scans:
        raise Refused(Cause.REPOSITORY_ARCHIVED)
    if not survey.thread_open and task.workflow.delivers:
        raise Refused(Cause.PULL_CLOSED if task.order.pull else Cause.THREAD_CLOSED)
    if survey.default_commit is None:
        raise Refused(Cause.REPOSITORY_EMPTY, branch=survey.default_branch)
    if survey.base_commit is None:
        raise Refused(Cause.BASE_MISSING, branch=base, default=survey.default_branch)
    if task.branch == survey.default_branch:
        raise Refused(Cause.DEFAULT_BRANCH, branch=task.branch)

    file = survey.config
    config = read_config(file.content, file.origin) if file else RepoConfig()
    own_rules = read_rules(survey.rules.content, survey.rules.origin) if survey.rules else ""
    recipe = _recipe(task, config, limits)
    first_recipe, recipe = (recipe, None) if RECIPE in task.workflow.steps else (None, recipe)
    particulars = task.order.particulars
    if recipe and particulars.attachments:
        raise Refused(Cause.ATTACHMENT_UNSUPPORTED_AGENT)
    if timeout := particulars.approval_timeout:
        approvals = config.approvals.but(timeout=min(timeout, config.approvals.timeout))
        config = config.but(approvals=approvals)
    start_branch, start_commit = _start(task, survey) or (base, survey.base_commit)
    ceiling = limits.budget.tightened(config.budget.tightening)
    screened = limits.content_policy and not (task.workflow.scans or task.order.fixing)
    return Terms(
        repository=survey.repository,
        default_branch=survey.default_branch,
        default_commit=survey.default_commit,
        base_branch=base,
        web_url=survey.web_url,
        branch=task.order.branch_name(task.id) if survey.branch_spent else task.branch,
        base_commit=survey.base_commit,
        start_branch=start_branch,
        start_commit=start_commit,
        config=config,
        rules=(limits.rules, own_rules),
        approvals_to=tuple(
            dict.fromkeys(
                to
                for glob, to in limits.approval_threads
                if fnmatchcase(survey.repository.name.lower(), glob)
            )
        ),
        content_policy=limits.content_policy if screened or not recipe else "",
        scan=_scan_options(task.order.scan, config, limits.scans),
        public=survey.public,
        home=limits.home,
        ceiling=ceiling,
        budget=ceiling.tightened(options.limits),
        agent="recipe" if recipe else "claude-code" if config.agent == "claude-code" else "builtin",
        recipe=recipe,
        first_recipe=first_recipe,
        model=_model(options, limits) if screened or not recipe else None,
    )


def _start(task: Task, survey: Survey) -> tuple[str, str] | None:
    # Commits that the task itself left on its branch, with no pull request, are not a start.
    particulars = task.order.particulars
    if (
        (task.pull_request or particulars.on_branch)
        and survey.branch_commit
        and not survey.branch_spent
    ):
        return task.branch, survey.branch_commit
    if particulars.commit:
        return particulars.commit, particulars.commit
    pull = task.order.pull
    return (f"refs/pull/{pull.number}/head", pull.head) if pull else None


def _scan_options(asked: ScanRequest, config: RepoConfig, settings: ScanSettings) -> ScanOptions:
    return ScanOptions(
        analyzers=asked.analyzers or settings.defaults,
        include=asked.include,
        exclude=(*config.scan.exclude, *asked.exclude),
        timeout=asked.timeout or ScanOptions().timeout,
        rule_sets=settings.rule_sets,
    )


def _recipe(task: Task, config: RepoConfig, limits: Limits) -> str | None:
    options, group = task.order.options, task.order.fixing
    if task.workflow.scans:
        return "scan"
    if group or task.workflow.needs_a_model:
        return "bump" if group and group.bump_to else None
    if (own := options.workflow) and not own.has_agent:
        return "; ".join(step.command for step in own.commands)
    name = options.recipe
    if own or (name is None and task.order.in_background):  # Then it is the agent that is meant.
        return None
    if name and task.order.campaign and is_command(name):
        return name
    only_choice = config.agent is None and not limits.models and "default" in config.recipes
    if name is None and not options.model and (config.agent == "recipe" or only_choice):
        name = "default"
    if name is not None and name not in config.recipes:
        raise Refused(Cause.RECIPE_UNKNOWN, name=name, known=", ".join(config.recipes) or "none")
    return None if name is None else config.recipes[name]


def _model(options: Options, limits: Limits) -> str:
    if not limits.models:
        raise Refused(Cause.MODEL_MISSING)
    for model in limits.models:
        if options.model in (None, model, model.partition(":")[2]):
            return model
    raise Refused(Cause.MODEL_NOT_OFFERED, name=options.model, known=", ".join(limits.models))
