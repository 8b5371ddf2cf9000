"""Starting a scan, and the analyzers that it can use."""

import asyncio
import hashlib

from ulid import ULID

from bot.api.errors import ApiError, invalid
from bot.api.exchange import Answer, Exchange, Json
from bot.api.new_task import globs
from bot.api.routes.tasks import as_it_stands
from bot.api.scan_sources import branch_or_commit, repository_to_scan
from core.control import ArtifactKind
from core.engine import orders
from core.engine.leasing.preflight import STORED_SCAN_SETTINGS, with_stored_settings
from core.orders import Options, Order
from core.particulars import Particulars
from core.security import archives
from core.security.scans import ANALYZERS, ScanRequest, ScanSettings
from core.store import artifacts, marks, runs
from core.store.db.transaction import Tx
from core.threads import API, Discussion, Thread
from core.workflows import SCAN

_ALIASES = {"dep": ("pip-audit", "osv")}


async def create_scan(x: Exchange) -> Answer:
    repository, given, file = await repository_to_scan(x), x.body, x.file
    branch, commit = await branch_or_commit(x, repository)
    request = ScanRequest(
        analyzers=_analyzers("analyzers", _listed(given.get("analyzers"))),
        include=globs("include", _listed(given.get("include"))),
        exclude=globs("exclude", _listed(given.get("exclude"))),
        timeout=given.get("timeout_sec"),
        ref=given.get("ref"),
        archive=None if file is None else str(ULID()),
    )
    here = Thread(channel=API, repository=repository, address=str(ULID()))
    order = Order(
        workflow=SCAN.id,
        thread=here,
        subject=here,
        requester=x.caller.login,
        title="Security scan",
        options=Options(base=branch),
        particulars=Particulars(commit=commit, labels=_listed(given.get("labels"))),
        scan=request,
    )
    digest = await _keep(x, request.archive, file) if request.archive and file is not None else ""

    def create(tx: Tx) -> Answer:
        task = orders.submit(tx, order, Discussion(), x.services.limits, audit=x.audit)
        if request.archive:
            run = runs.latest(tx, task.id)
            artifacts.insert(
                tx, run, request.archive, ArtifactKind.ARCHIVE, digest, len(file or b"")
            )
        return as_it_stands(tx, x, task.id, 201, new=True)

    try:
        return await x.commit(create)
    except Exception:
        if request.archive:
            await x.services.blobs.delete(request.archive)
        raise


async def list_tools(x: Exchange) -> Answer:
    versions, settings = (
        await asyncio.to_thread(x.services.analyzers),
        await x.read(lambda tx: _settings(tx, x)),
    )
    installed = {name: version for name, version in versions.items() if version}
    missing = [name for name in ANALYZERS if name not in installed]
    return Answer(
        {
            "available": list(installed),
            "missing": missing,
            "default": settings.defaults,
            "versions": installed,
        }
    )


async def get_analyzer_settings(x: Exchange) -> Answer:
    return Answer(_shape(await x.read(lambda tx: _settings(tx, x))))


async def patch_analyzer_settings(x: Exchange) -> Answer:
    given = {
        "defaults": x.body.get("defaults") and _analyzers("defaults", x.body["defaults"]),
        "rule_sets": x.body.get("rulesets", {}).get("semgrep"),
        "allow_list": x.body.get("allow_list"),
    }

    def patch(tx: Tx) -> Answer:
        changes = {name: tuple(value) for name, value in given.items() if value is not None}
        settings = _settings(tx, x).but(**changes)
        marks.put(tx, STORED_SCAN_SETTINGS, settings.model_dump_json())
        return Answer(_shape(settings))

    return await x.commit(patch)


async def _keep(x: Exchange, name: str, content: bytes) -> str:
    try:
        await asyncio.to_thread(archives.inspect, content)
    except archives.BadArchive as error:
        status, code = (413, "PAYLOAD_TOO_LARGE") if error.too_large else (400, "VALIDATION_ERROR")
        raise ApiError(status, code, f"file: {error.reason}") from None
    await x.services.blobs.put(name, content)
    return (await asyncio.to_thread(hashlib.sha256, content)).hexdigest()


def _listed(value: str | list[str] | None) -> tuple[str, ...]:
    items = value.split(",") if isinstance(value, str) else value or ()
    return tuple(dict.fromkeys(filter(None, map(str.strip, items))))


def _analyzers(field: str, names: tuple[str, ...]) -> tuple[str, ...]:
    meant = [each for name in names for each in _ALIASES.get(name, (name,))]
    if not set(meant) <= set(ANALYZERS):
        raise invalid(field, f"each must be one of {', '.join(ANALYZERS)}")
    return tuple(dict.fromkeys(meant))


def _settings(tx: Tx, x: Exchange) -> ScanSettings:
    return with_stored_settings(tx, x.services.limits).scans


def _shape(settings: ScanSettings) -> Json:
    lists = settings.model_dump(mode="json")
    return {
        "defaults": lists["defaults"],
        "rulesets": {"semgrep": lists["rule_sets"]},
        "allow_list": lists["allow_list"],
    }
