"""What runs left. A conversation holds raw prompts, and is never shown."""

import hashlib
from dataclasses import replace

from aiohttp import web

from bot.api.errors import not_found
from bot.api.exchange import Answer, Exchange, Json
from bot.api.routes.runs import own_run
from bot.api.shapes.times import moment
from core.control import ArtifactKind
from core.redaction import REDACTED
from core.store import artifacts
from core.store.artifacts import Artifact
from core.store.db.transaction import Tx

_MEDIA_TYPES: dict[str, str] = {
    ArtifactKind.PATCH: "text/x-diff",
    ArtifactKind.PLAN: "text/markdown",
    ArtifactKind.REPORT: "text/markdown",
}


async def list_artifacts(x: Exchange) -> Answer:
    def read(tx: Tx) -> list[Artifact]:
        run, task = own_run(tx, x)
        last = (
            run.work.changes and run.work.changes.patch,
            run.work.scanned and run.work.scanned.report,
        )
        # Of the patches that a run made on its way, only the last is evidence.
        return [
            a
            for a in artifacts.of_task(tx, task.id)
            if a.id in last or (a.run_id == run.id and a.content)
        ]

    page = x.page_of_all(await x.read(read), lambda artifact: {"artifact": artifact})
    return replace(page, data=[await _described(x, each["artifact"]) for each in page.data])


async def get_artifact(x: Exchange) -> Answer:
    return Answer(await _described(x, await x.read(lambda tx: _own(tx, x))))


async def download_artifact(x: Exchange) -> web.Response:
    content = await _content(x, await x.read(lambda tx: _own(tx, x)))
    return web.Response(body=content, content_type="application/octet-stream")


def _own(tx: Tx, x: Exchange) -> Artifact:
    artifact = artifacts.find(tx, x.parameters["artifact_id"])
    if artifact is None or artifact.kind in (ArtifactKind.CONVERSATION, ArtifactKind.ARCHIVE):
        raise not_found("artifact")
    x.own_task(tx, artifact.task_id)
    return artifact


async def _content(x: Exchange, artifact: Artifact) -> bytes:
    return (
        artifact.content.encode()
        if artifact.content
        else await x.services.served_patch(artifact.id)
    )


async def _described(x: Exchange, artifact: Artifact) -> Json:
    content = await _content(x, artifact)
    digest = hashlib.sha256(content).hexdigest()
    return {
        "artifact_id": artifact.id,
        "run_id": artifact.run_id,
        "type": artifact.kind.upper(),
        "content_type": _MEDIA_TYPES.get(artifact.kind, "application/json"),
        "sha256": digest,
        "size_bytes": len(content),
        "redaction_status": "REDACTED" if REDACTED.encode() in content else "CLEAN",
        "created_at": moment(artifact.created_at),
    }
