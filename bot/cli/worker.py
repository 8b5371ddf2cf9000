"""`shipmate worker`."""

import asyncio
import contextlib
import fcntl
import os
import re
import socket
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import structlog

from bot.hosting import data_folder, startup
from bot.hosting.host import Host, work
from bot.operations import traces
from bot.operations.logs import configure_logs
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.model import Settings
from bot.settings.secrets import redactor_for
from core.clock import Clock
from core.control import Malformed
from core.particulars import Offer, RiskLevel
from worker.line import Line, NoAnswer, Unwelcome
from worker.remote import RemoteControlPlane
from worker.sandbox.protocol import SandboxUnavailable

log = structlog.get_logger()

_NAME = re.compile(r"[A-Za-z0-9_.-]{1,100}")
_MAX_OFFERED, _MAX_WORD = 50, 100


@dataclass(frozen=True)
class Wishes:
    """The command's options, as they were typed."""

    name: str | None = None
    capabilities: Sequence[str] = ()
    languages: Sequence[str] = ()
    providers: Sequence[str] = ()
    risk: str = "critical"

    def offer(self) -> Offer:
        if self.name is not None and not _NAME.fullmatch(self.name):
            raise CannotStart("--name must be 1 to 100 letters, digits, dots, dashes or _.")
        if self.risk.upper() not in RiskLevel.__members__:
            raise CannotStart("--max-risk must be low, medium, high or critical.")
        return Offer(
            hosts=_words("--provider", self.providers),
            languages=_words("--language", self.languages),
            capabilities=_words("--capability", self.capabilities),
            risk=RiskLevel(self.risk.upper()),
        )


async def main(wishes: Wishes, stopping: asyncio.Event) -> int:
    reader = SettingsReader(os.environ, Path.cwd())
    host = host_for(reader.worker(), os.environ, Clock())
    configure_logs(host.settings.log_level, host.redactor)
    for note in reader.unknown():
        log.warning(note)
    await attend(host, wishes, stopping, lambda: None)
    return 0


def host_for(settings: Settings, environment: Mapping[str, str], clock: Clock) -> Host:
    return Host(settings, environment, clock, redactor_for(settings, None, environment))


async def attend(
    host: Host, wishes: Wishes, stopping: asyncio.Event, ready: Callable[[], object]
) -> None:
    """Work for the server until `stopping` is set, or the server no longer accepts the token."""
    settings, offer = host.settings, wishes.offer()
    url, token = settings.url or "", settings.token.get_secret_value() if settings.token else ""
    if not settings.workers:
        raise CannotStart("SHIPMATE_WORKERS is 0, so this worker would run nothing.")
    async with contextlib.AsyncExitStack() as stack:
        folder = stack.enter_context(_own_folder(settings.data_dir))
        await stack.enter_async_context(traces.exporting(host.environment, "shipmate-worker"))
        machine = re.sub(r"[^A-Za-z0-9_.-]", "-", socket.gethostname())[:80]
        name = wishes.name or f"{machine}-{folder.name}"
        # Each run has a heartbeat open all the time, beside whatever else it is saying.
        opening = startup.http_session(settings, url, host.environment, 2 * settings.workers + 1)
        line = Line(await stack.enter_async_context(opening), url, token)
        control = RemoteControlPlane(line, host.clock)
        try:
            host = replace(host, settings=with_model(settings, *await control.server_model()))
            await host.sandbox.check()  # Otherwise it would take tasks only to fail them.
            log.info("ready", server=url, name=name, workers=settings.workers)
            ready()
            await work(host, control, folder, settings.workers, stopping, name, offer)
        except* NoAnswer as group:
            reason = _first(group)
            raise CannotStart(f"SHIPMATE_URL: no Shipmate answers there: {reason}") from None
        except* (Unwelcome, Malformed, SandboxUnavailable) as group:
            raise CannotStart(host.redactor.redact(str(_first(group)))) from None


def with_model(settings: Settings, model: str | None, own_address: bool) -> Settings:
    """The server chooses the model. The way to reach it, and its price, are the worker's."""
    if model is None:
        return settings
    provider = model.partition(":")[0]
    if settings.model and not settings.model.startswith(f"{provider}:"):
        raise CannotStart(f"SHIPMATE_MODEL is {settings.model}, but the server uses {model}.")
    if provider in ("anthropic", "openai") and not (
        settings.model_api_key or settings.model_base_url
    ):
        raise CannotStart(f"SHIPMATE_MODEL_API_KEY is missing: the server uses {model}.")
    if own_address and not settings.model_base_url:  # Or the key and the code would go elsewhere.
        raise CannotStart(f"SHIPMATE_MODEL_BASE_URL is missing: the server has one for {model}.")
    return settings.but(model=settings.model or model)


@contextlib.contextmanager
def _own_folder(data: Path) -> Iterator[Path]:
    """The first that no live worker holds. A worker that died left its work trees in it."""
    root = data_folder.prepare(data_folder.prepare(data) / "workers")
    for number in count(1):
        with contextlib.ExitStack() as stack:
            try:
                lock = stack.enter_context((root / f"{number}.lock").open("w"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            except OSError as error:
                raise CannotStart(
                    f"SHIPMATE_DATA_DIR: cannot write in {root}: {error.strerror}."
                ) from None
            yield root / str(number)
            return


def _words(option: str, given: Sequence[str]) -> tuple[str, ...]:
    words = tuple(word.strip() for item in given for word in item.split(",") if word.strip())
    if len(words) > _MAX_OFFERED or any(len(word) > _MAX_WORD for word in words):
        raise CannotStart(f"{option} takes up to {_MAX_OFFERED} names of {_MAX_WORD} characters.")
    return words


def _first(error: BaseException) -> BaseException:
    return _first(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
