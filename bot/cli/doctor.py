"""`shipmate doctor`: which checks a server, a worker and a repository get."""

import asyncio
import os
import sys
from pathlib import Path

from bot.cli import doctor_worker
from bot.cli.doctor_mcp import check_mcp
from bot.cli.doctor_repo import check_repository
from bot.cli.screen import Screen
from bot.doctor import machine
from bot.doctor.findings import Findings, Subject
from bot.doctor.report import Report
from bot.doctor.services import check_services
from bot.doctor.settings import Role, read
from bot.doctor.store import check_bucket, check_database
from bot.hosting.host import Host
from bot.operations.logs import configure_logs
from bot.settings.model import GitHubSettings, Settings
from bot.settings.secrets import redactor_for
from core.clock import Clock

_INTERRUPTED = 130


async def main(repo: Path | None, worker: bool, stopping: asyncio.Event) -> int:
    role: Role = "repository" if repo else "worker" if worker else "server"
    reading = read(os.environ, Path.cwd(), role)
    redactor = redactor_for(reading.settings or Settings(), reading.github, os.environ)
    configure_logs("error", redactor)
    report = Report(Screen(sys.stdout).note, redactor)
    for finding in reading.findings:
        report.add(finding)
    if reading.settings is None:
        report.add(Subject("The rest").skipped("The settings come first."))
        return report.conclude()

    host = Host(reading.settings, os.environ, Clock(), redactor)
    checks = [check_repository(host, repo)] if repo else _checks(host, reading.github, worker)
    async with asyncio.TaskGroup() as group:
        checking = group.create_task(report.add_all(*checks))
        interrupted = group.create_task(stopping.wait())
        await asyncio.wait([checking, interrupted], return_when=asyncio.FIRST_COMPLETED)
        for task in (checking, interrupted):
            task.cancel()
    return _INTERRUPTED if stopping.is_set() else report.conclude()


def _checks(host: Host, github: GitHubSettings | None, worker: bool) -> list[Findings]:
    settings = host.settings
    own = [
        machine.check_git(host.git),
        machine.check_folder(settings),
        machine.check_disk(settings),
    ]
    if worker:
        return [*own, doctor_worker.check_remote(host), check_mcp(host)]
    return [
        *own,
        check_database(settings, host.clock.now()),
        check_bucket(settings),
        check_services(settings, github, host.environment, host.clock),
        doctor_worker.check_local(host),
        *([check_mcp(host)] if settings.workers else []),
    ]
