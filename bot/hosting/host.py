"""What a process has of its machine, and the workers that it runs there.

The worker's modules are imported when they are first needed. A server with no workers needs none.
"""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import structlog

from bot.hosting import storage
from bot.hosting.vault import Vault
from bot.settings.model import Settings
from bot.settings.proxies import Proxies
from core.clock import Clock
from core.control import ControlPlane
from core.failures import Refused
from core.git.command import Git
from core.git.mirror import Mirrors
from core.particulars import ANYTHING, Offer
from core.redaction import Redactor
from core.screening import Screen

if TYPE_CHECKING:
    from worker.agents.choose import Agents
    from worker.mcp.servers import McpServers
    from worker.sandbox.protocol import Sandbox
    from worker.scanners.scanner import Scanner

log = structlog.get_logger()


@dataclass(frozen=True)
class Host:
    """This process's settings and surroundings."""

    settings: Settings
    environment: Mapping[str, str]
    clock: Clock
    redactor: Redactor

    @cached_property
    def screen(self) -> Screen:
        return Screen(self.redactor, self.settings.blocked_patterns_file)

    @cached_property
    def vault(self) -> Vault:
        key = self.settings.secret_key
        return Vault(key.get_secret_value()) if key else Vault.kept_in(self.settings.data_dir)

    @cached_property
    def git(self) -> Git:
        own_ca = {"GIT_SSL_CAINFO": str(self.settings.ca_bundle)} if self.settings.ca_bundle else {}
        return Git({**self.environment, **own_ca})

    @cached_property
    def mirrors(self) -> Mirrors:
        return Mirrors(self.git, self.settings.data_dir / "mirrors")

    @cached_property
    def sandbox(self) -> Sandbox:
        return self._sandbox()

    @cached_property
    def scanner(self) -> Scanner:
        """Only here, where no repository's code runs, may a private mirror of OSV be reached."""
        from worker.scanners.scanner import Scanner

        osv = self.settings.osv_url
        return Scanner(self._sandbox(urlsplit(osv).hostname or ""), self.redactor, osv)

    @cached_property
    def mcp(self) -> McpServers:
        from worker.mcp.protocol import Surroundings
        from worker.mcp.servers import McpServers

        proxy_for = Proxies.read(self.environment).for_url
        surroundings = Surroundings(self.environment, self.settings.ca_bundle, proxy_for)
        return McpServers(self.settings.mcp_file, surroundings)

    def _sandbox(self, *private_hosts: str) -> Sandbox:
        from worker.sandbox.choose import choose_sandbox
        from worker.sandbox.protocol import SandboxOptions

        settings, proxies = self.settings, Proxies.read(self.environment)
        database = [Path(f"{settings.database}{suffix}") for suffix in ("", "-wal", "-shm")]
        options = SandboxOptions(
            hidden=(settings.data_dir, *database, *settings.secret_paths),
            read_only=settings.sandbox_paths,
            environment=settings.sandbox_env,
            private_hosts=(*settings.private_hosts, *private_hosts),
            upstream_proxy=proxies.https or proxies.http,
            no_proxy=proxies.direct,
            ca_bundle=settings.ca_bundle,
            memory_mb=settings.sandbox_memory_mb,
            processes=settings.sandbox_processes,
            images=settings.sandbox_images,
            engine=settings.sandbox_engine,
        )
        return choose_sandbox(settings.sandbox, options, self.environment)


async def work(
    host: Host,
    control: ControlPlane,
    folder: Path,
    workers: int,
    stopping: asyncio.Event,
    name: str = storage.ALONE,
    offer: Offer = ANYTHING,
) -> None:
    if not workers:
        return
    from worker.agents.choose import Agents
    from worker.execution import Executor
    from worker.pool import Pool

    agents = Agents(host.settings.model_options, host.clock)
    executor = Executor(
        control,
        host.sandbox,
        host.mirrors,
        agents,
        host.redactor,
        host.clock,
        host.scanner,
        host.mcp,
    )
    async with contextlib.aclosing(agents), asyncio.TaskGroup() as group:
        group.create_task(_warm_up(host, agents))
        await Pool(name, control, executor, folder, offer).run(workers, stopping)


async def _warm_up(host: Host, agents: Agents) -> None:
    """Tell the operator now what the first task would run into, and spare it the imports."""
    from worker.sandbox.protocol import SandboxUnavailable

    if host.settings.sandbox == "none":
        log.warning("NO SANDBOX: repositories and models run commands with this user's rights")
    try:
        await host.sandbox.check()
        if host.settings.model:
            await agents.connect(host.settings.model)
    except SandboxUnavailable as error:
        log.error("no sandbox: every task will be refused", remedy=str(error))
    except Refused:
        log.error("the model has no known price: set SHIPMATE_MODEL_PRICE, or tasks are refused")
