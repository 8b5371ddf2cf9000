"""Each repository's diff."""

import time
from collections.abc import Iterable, Iterator

from bot.cli.client.campaigns import views
from bot.cli.client.exits import Exit, Stop
from bot.cli.client.server import Server, path
from bot.cli.client.session import Session
from bot.cli.client.transport import Json

# Thousands of them take only half of a person's 600 reads a minute.
_AT_FULL_SPEED, _PAUSE = 100, 0.2


def show(session: Session, campaign_id: str, repo: str | None) -> None:
    targets = session.server.listed(path("campaigns", campaign_id, "targets"))
    if repo and not (targets := [t for t in targets if t["repo"].lower() == repo.lower()]):
        raise Stop(Exit.USAGE, f"{repo} is not in this campaign.")
    changed = [target for target in targets if target["patch_artifact_id"]]
    if session.as_json:
        session.out.json(list(added_to(session.server, changed)))
    elif changed:
        views.diffs(session.out, added_to(session.server, changed))
    else:
        session.out.line("No diffs.")


def added_to(server: Server, targets: Iterable[Json]) -> Iterator[Json]:
    """Each target with its `patch`, which is None if there is none or it is no longer kept."""
    fetched = 0
    for target in targets:
        patch = None
        if artifact := target["patch_artifact_id"]:
            if (fetched := fetched + 1) > _AT_FULL_SPEED:
                time.sleep(_PAUSE)
            patch = _fetch(server, artifact)
        yield {**target, "patch": patch}


def _fetch(server: Server, artifact: str) -> str | None:
    try:
        content = server.download(path("artifacts", artifact, "content"))
    except Stop as problem:
        if problem.status is not Exit.REFUSED:
            raise
        return None
    return content.decode(errors="backslashreplace")
