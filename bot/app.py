"""The one place where the server is wired together."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import structlog
from aiohttp import web

from bot.api.auth import Authenticator
from bot.api.callbacks import Notifier
from bot.api.router import Router
from bot.api.services import Services
from bot.commands.dispatcher import Dispatcher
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
from bot.hosting import data_folder, startup, storage
from bot.hosting.edge import Edge
from bot.hosting.host import Host, work
from bot.operations import traces
from bot.operations.health import Health
from bot.operations.metrics import Metrics
from bot.remotes.forge import RemoteForge
from bot.remotes.registry import ANY_URL, KINDS
from bot.selecting import Selector
from bot.settings.model import GitHubSettings
from bot.slack.incoming import SLACK
from bot.web.dashboard import Dashboard
from core.addresses import AddressGuard
from core.engine.background.campaigning import SELECTING
from core.engine.background.conductor import conduct
from core.engine.background.retention import Retention
from core.engine.delivery.courier import Courier
from core.engine.delivery.messages import NOTIFYING
from core.engine.delivery.publisher import Publisher
from core.engine.delivery.pump import Pump
from core.engine.delivery.tenure import Duty, Tenure
from core.engine.leasing.control_plane import LocalControlPlane
from core.engine.timers import watch_deadlines
from core.store.db.backend import StoreUnavailable
from core.store.db.database import Database
from core.store.queues import inbox, outbox
from core.threads import SCHEDULE

log = structlog.get_logger()

_GRACE = 15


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
        await storage.refuse_to_strand_artifacts(db, blobs, settings)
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

        dispatcher, health = Dispatcher(db, host.screen, limits), Health(db, tenure, stopping)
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

        duties = [
            *_engine_duties(host, services, app, tenure),
            *_channel_duties(db, tenure, edges, courier),
        ]
        async with asyncio.TaskGroup() as group:  # If one duty fails, the server stops.
            loops = [group.create_task(_persist(duty, stopping)) for duty in duties]
            log.info("ready", url=url, workers=settings.workers, model=settings.model)
            ready(url)
            await stopping.wait()
            log.info("stopping")
            for late in (await asyncio.wait(loops, timeout=_GRACE))[1]:
                late.cancel()


def _engine_duties(host: Host, services: Services, app: GitHubApp, tenure: Tenure) -> list[Duty]:
    db, limits, directory = services.db, services.limits, services.directory
    settings, folder = host.settings, host.settings.data_dir / "work"
    kept = (settings.keep_tasks, settings.keep_artifacts)
    return [
        Pump(db, outbox, Notifier(db, services.fetcher, host.vault), tenure, NOTIFYING).run,
        Retention(db, services.blobs, host.mirrors, *kept).run,
        partial(watch_deadlines, db, limits),
        partial(conduct, db, limits),
        Pump(db, inbox, Selector(db, app, directory), tenure, SELECTING).run,
        Finder(db, app, directory).run,
        Pump(db, inbox, Ticks(db, app, directory, limits), tenure, SCHEDULE).run,
        partial(work, host, services.control, folder, settings.workers, name=tenure.name),
    ]


def _channel_duties(
    db: Database, tenure: Tenure, edges: Mapping[str, Edge], courier: Courier
) -> Iterator[Duty]:
    yield Pump(db, outbox, courier, tenure, "publish:").run
    for name, edge in edges.items():
        yield edge.listen
        yield Pump(db, inbox, edge.handler, tenure, f"{name}:", edge.rush).run
        yield Pump(db, outbox, courier, tenure, f"{name}:").run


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
