"""The one place where everything is wired together.

The worker's modules are imported when they are first needed. A server with no workers needs none.
"""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import structlog
from aiohttp import web

from bot import data_folder, startup, storage
from bot.api.auth import Authenticator
from bot.api.callbacks import Notifier
from bot.api.router import Router
from bot.api.services import Services
from bot.commands.dispatcher import Dispatcher
from bot.edge import Edge
from bot.forges import Forges
from bot.github.app import GitHubApp
from bot.github.channel import GitHubChannel
from bot.github.config_files import ConfigFiles
from bot.github.desk import GitHubDesk
from bot.github.directory import Directory
from bot.github.forge import GitHubForge
from bot.github.hearing import Hearing
from bot.github.intake.entrance import Entrance
from bot.github.intake.intake import Intake
from bot.github.oauth import LINKED, SIGNED_IN, oauth_for
from bot.github.objects import GITHUB
from bot.github.reading import ThreadReader
from bot.github.schedules.finding import Finder
from bot.github.schedules.issues import ScheduleIssues
from bot.github.schedules.ticks import Ticks
from bot.health import Health
from bot.operations import traces
from bot.operations.metrics import Metrics
from bot.remotes.forge import RemoteForge
from bot.remotes.registry import ANY_URL, KINDS
from bot.selecting import Selector
from bot.settings.model import GitHubSettings, Settings
from bot.settings.proxies import Proxies
from bot.slack.incoming import SLACK
from bot.vault import Vault
from bot.web.dashboard import Dashboard
from core.addresses import AddressGuard
from core.clock import Clock
from core.control import ControlPlane
from core.engine.campaigning import SELECTING
from core.engine.conductor import conduct
from core.engine.control_plane import LocalControlPlane
from core.engine.courier import Courier
from core.engine.messages import NOTIFYING
from core.engine.publisher import Publisher
from core.engine.pump import Pump
from core.engine.retention import Retention
from core.engine.tenure import Duty
from core.engine.timers import watch_deadlines
from core.failures import Refused
from core.git.command import Git
from core.git.mirror import Mirrors
from core.particulars import ANYTHING, Offer
from core.redaction import Redactor
from core.screening import Screen
from core.store.backend import StoreUnavailable
from core.store.queues import inbox, outbox
from core.threads import SCHEDULE

if TYPE_CHECKING:
    from worker.agents.choose import Agents
    from worker.mcp.servers import McpServers
    from worker.sandbox.protocol import Sandbox
    from worker.scanners.scanner import Scanner

log = structlog.get_logger()

_GRACE = 15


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


async def serve(
    host: Host,
    github: GitHubSettings,
    stopping: asyncio.Event,
    ready: Callable[[str], object],
    *,
    local_links: bool = False,
) -> None:
    """Run the whole bot until `stopping` is set. `ready` is given its address.

    With `local_links`, whoever reads the threads is at this machine, and can follow links to it.
    """
    settings, limits, redactor = host.settings, host.settings.limits, host.redactor
    limits = limits.but(home=github.public_url or "")
    async with contextlib.AsyncExitStack() as stack:
        stack.enter_context(data_folder.exclusively(settings.data_dir))
        await stack.enter_async_context(traces.exporting(host.environment, "shipmate"))
        db = await stack.enter_async_context(storage.open_database(settings, host.clock))
        blobs = await storage.open_blobs(settings)
        tenure = await storage.join(db, settings, host.vault, limits)
        keeping = asyncio.create_task(tenure.keep())
        stack.push_async_callback(asyncio.wait, [keeping])
        stack.callback(keeping.cancel)
        to_github = startup.http_session(settings, github.api_url, host.environment, tenure=tenure)
        session = await stack.enter_async_context(to_github)
        app = GitHubApp(github, session, host.clock, db)
        desk, files = GitHubDesk(app, settings.command_prefix), ConfigFiles(app, host.clock)
        fetcher = startup.fetcher(settings, [github.web_url], host.environment)
        reader = ThreadReader(db, app, desk, await stack.enter_async_context(fetcher), redactor)
        elsewhere = RemoteForge(settings.git_remotes_file, host.mirrors, redactor)
        forge = Forges(
            {GITHUB: GitHubForge(app, files), **dict.fromkeys((*KINDS, ANY_URL), elsewhere)}
        )
        directory = Directory(app, reader, files, settings.git_remotes_file)
        await startup.greet_github(desk)

        dispatcher, health = Dispatcher(db, host.screen, limits), Health(db, stopping)
        intake = Intake(db, app, desk, Entrance(db, host.screen))
        edges = {
            GITHUB: Edge(
                GitHubChannel(app, ScheduleIssues(db, app), settings.command_prefix, redactor),
                Hearing(db, app, files, reader, dispatcher),
                [web.post("/webhooks/github", intake.receiver.receive)],
                partial(tenure.in_turn, "intake", intake.run),
                intake.rush,
            )
        }
        if settings.slack_bot_token:
            from bot.slack.wiring import connect  # Bolt is not even imported without Slack.

            to_slack = startup.http_session(
                settings, settings.slack_api_url, host.environment, tenure=tenure
            )
            own = await stack.enter_async_context(to_slack)
            linking = oauth_for(github, session, LINKED) if github.public_url else None
            edges[SLACK] = await connect(settings, db, own, directory, linking, dispatcher)

        publisher = Publisher(db, blobs, host.mirrors, forge, limits, redactor)
        channels = {name: edge.channel for name, edge in edges.items()}
        control = LocalControlPlane(db, blobs, forge, limits, redactor)
        routes = [web.get("/health", health.alive), web.get("/ready", health.ready)]
        routes += [route for edge in edges.values() for route in edge.routes]
        issuer = await stack.enter_async_context(
            startup.issuer(settings, host.environment, host.clock)
        )
        services = Services(
            settings=settings,
            limits=limits,
            public_url=github.public_url,
            db=db,
            blobs=blobs,
            git=host.git,
            control=control,
            source=forge,
            directory=directory,
            screen=host.screen,
            guard=AddressGuard(settings.private_hosts),
            fetcher=await stack.enter_async_context(
                startup.fetcher(settings, [], host.environment)
            ),
            vault=host.vault,
            authenticator=Authenticator(db, host.vault, issuer),
            analyzers=_analyzers,
            stopping=stopping,
        )
        routes += Router(services).routes
        routes += Dashboard(services, oauth_for(github, session, SIGNED_IN), tenure.name).routes
        routes += [web.get("/metrics", Metrics(db, services.authenticator, app.lowest_quota).serve)]
        url = await stack.enter_async_context(startup.listening(settings, routes))
        home = url if local_links else limits.home
        courier = Courier(db, blobs, channels, publisher, redactor, home)

        duties: list[Duty] = [
            Pump(db, outbox, courier, tenure, "publish:").run,
            Pump(db, outbox, Notifier(db, services.fetcher, host.vault), tenure, NOTIFYING).run,
            Retention(db, blobs, host.mirrors, settings.keep_tasks, settings.keep_artifacts).run,
            partial(watch_deadlines, db, limits),
            partial(conduct, db, limits),
            Pump(db, inbox, Selector(db, app, directory), tenure, SELECTING).run,
            Finder(db, app, directory).run,
            Pump(db, inbox, Ticks(db, app, directory, limits), tenure, SCHEDULE).run,
            partial(
                work, host, control, settings.data_dir / "work", settings.workers, name=tenure.name
            ),
        ]
        for name, edge in edges.items():
            duties += [
                edge.listen,
                Pump(db, inbox, edge.handler, tenure, f"{name}:", edge.rush).run,
                Pump(db, outbox, courier, tenure, f"{name}:").run,
            ]
        async with asyncio.TaskGroup() as group:  # If one duty fails, the server stops.
            loops = [group.create_task(_persist(duty, stopping)) for duty in duties]
            log.info("ready", url=url, workers=settings.workers, model=settings.model)
            ready(url)
            await stopping.wait()
            log.info("stopping")
            for late in (await asyncio.wait(loops, timeout=_GRACE))[1]:
                late.cancel()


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


def _analyzers() -> dict[str, str | None]:
    from worker.scanners.scanner import versions

    return versions()


async def _persist(duty: Duty, stopping: asyncio.Event) -> None:
    """A store that is down or full is waited for, since a restart would not mend it."""
    while not stopping.is_set():
        try:
            await duty(stopping)
        except* StoreUnavailable:
            await asyncio.sleep(1)
        else:
            return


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
