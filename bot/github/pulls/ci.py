"""Other apps' checks on a pull request: which fail through its own fault, and what they printed."""

import asyncio
from dataclasses import dataclass

from bot.fetching import Fetcher
from bot.github import objects
from bot.github.api import Api, Rejected
from bot.github.app import GitHubApp
from bot.github.job_logs import job_log
from core.redaction import Redactor
from core.text.cleaning import visible
from core.text.logs import cut_log
from core.text.shortening import keep_ends
from core.threads import FailedCheck, Pull, Repository

MAX_CHECKS = 1000
MAX_LOGS = 5
LOG_LIMIT = 8000


@dataclass(frozen=True)
class Standing:
    pending: bool
    broken: list[objects.CheckRun]
    inherited: list[objects.CheckRun]
    """These fail on the base branch too."""


async def standing(api: Api, repository: Repository, pull: Pull) -> Standing:
    runs = await _runs(api, repository, pull.head)
    failed = [run for run in runs if run.failed]
    on_base = await _runs(api, repository, f"heads/{pull.base}") if failed else []
    known = {run.name for run in on_base if run.failed}
    return Standing(
        pending=any(run.status != "completed" for run in runs),
        broken=[run for run in failed if run.name not in known],
        inherited=[run for run in failed if run.name in known],
    )


async def failed_checks(
    app: GitHubApp, fetcher: Fetcher, redactor: Redactor, repository: Repository, pull: Pull
) -> tuple[FailedCheck, ...]:
    async def read(run: objects.CheckRun, *, with_log: bool) -> FailedCheck:
        is_job = with_log and run.app is not None and run.app.slug == "github-actions"
        raw = await job_log(app, fetcher, repository, run.id) if is_job else None
        said = "\n".join(filter(None, [run.output.title, run.output.summary, run.output.text]))
        text = await asyncio.to_thread(cut_log, raw, LOG_LIMIT) if raw else said * with_log
        log = keep_ends(redactor.redact(visible(text)), LOG_LIMIT)
        return FailedCheck(name=visible(run.name), log=log or "(Its log was not read.)")

    broken = (await standing(app.api(repository), repository, pull)).broken[: 10 * MAX_LOGS]
    return tuple([await read(run, with_log=n < MAX_LOGS) for n, run in enumerate(broken)])


async def _runs(api: Api, repository: Repository, ref: str) -> list[objects.CheckRun]:
    url, runs = f"/repos/{repository.name}/commits/{{ref}}/check-runs?per_page=100", []
    try:
        async for each in api.getiter(url, {"ref": ref}, iterable_key="check_runs"):
            runs.append(objects.CheckRun.model_validate(each))
            if len(runs) == MAX_CHECKS:
                break
    except Rejected:  # The App was not given the permission, or the branch is gone.
        return []
    return [run for run in runs if run.reviewed_pull is None]
