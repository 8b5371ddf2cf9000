"""This machine: git, the data folder and the room on its disk."""

import os
import re
import shlex
import shutil
from pathlib import Path

from bot.doctor.findings import Findings, Subject
from bot.hosting.vault import KEY_FILE
from bot.settings.model import Settings
from core.git.command import Git, GitFailed

GIT, FOLDER, DISK = Subject("Git"), Subject("Data folder"), Subject("Disk")

_OLDEST_GIT = (2, 38)
_GB = 1024**3
_TOO_LITTLE, _LITTLE = 1 * _GB, 5 * _GB


async def check_git(git: Git) -> Findings:
    remedy = "Install git {}.{} or later, and put it on PATH.".format(*_OLDEST_GIT)
    try:
        said = (await git.run("--version", cwd=Path("/"))).decode(errors="replace").strip()
    except (OSError, GitFailed) as error:
        if shutil.which("git") and isinstance(error, OSError):
            remedy = "See that this user may run it, and may write in /tmp or in TMPDIR."
        yield GIT.failed(f"It cannot be run: {error}", remedy)
        return
    if tuple(map(int, re.findall(r"\d+", said)[:2])) < _OLDEST_GIT:
        yield GIT.failed(f"{said} is too old.", remedy)
    else:
        yield GIT.ok(f"{said}.")


async def check_folder(settings: Settings) -> Findings:
    folder = settings.data_dir
    nearest = _nearest(folder)
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        yield FOLDER.failed(
            f"This user cannot write in {nearest}.",
            "Run this as the server's user, give it the folder, or change SHIPMATE_DATA_DIR.",
        )
        return
    yield FOLDER.ok(f"{folder}{'' if nearest == folder else ' will be made at the first start'}.")
    private = (folder, folder / KEY_FILE, *settings.secret_paths)
    if exposed := [str(path) for path in private if _anyone_reads(path)]:
        yield FOLDER.warning(
            "Every user of this machine may read secrets or tasks.",
            f"Run: chmod o-rwx {shlex.join(exposed)}",
        )


async def check_disk(settings: Settings) -> Findings:
    places = (_nearest(settings.database.parent), _nearest(settings.data_dir))
    for place in {place.stat().st_dev: place for place in places}.values():
        free = shutil.disk_usage(place).free
        if free >= _LITTLE:
            yield DISK.ok(f"{free / _GB:,.1f} GB free.")
            continue
        yield (DISK.failed if free < _TOO_LITTLE else DISK.warning)(
            f"Only {free / _GB:.1f} GB are free for {place}.",
            f"Keep {_LITTLE // _GB} GB free: each running task has a work tree and its "
            "dependencies. A shorter SHIPMATE_KEEP_ARTIFACTS drops old patches and mirrors.",
        )


def _nearest(path: Path) -> Path:
    return next(place for place in (path, *path.absolute().parents) if os.access(place, os.F_OK))


def _anyone_reads(path: Path) -> bool:
    if not os.access(path, os.F_OK):
        return False
    reachable = all(parent.stat().st_mode & 0o001 for parent in path.resolve().parents)
    return reachable and bool(path.stat().st_mode & 0o004)
