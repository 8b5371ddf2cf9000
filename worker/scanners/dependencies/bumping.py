"""Raising a vulnerable pin, with no model."""

import posixpath
import re

from core.security.scans import Dependency
from core.security.versions import is_version, rank
from worker.sandbox.protocol import Network, Shell
from worker.scanners.dependencies.editing import BumpFailed, Editor
from worker.scanners.dependencies.pins import usual_name
from worker.scanners.dependencies.relocking import RELOCKERS, locked
from worker.scanners.dependencies.repinning import repin

__all__ = ["BumpFailed", "bump"]


async def bump(shell: Shell, network: Network, file: str, dependency: Dependency, to: str) -> None:
    """To `to`, or in a lock file perhaps beyond. After `BumpFailed` the files are as they were."""
    if not is_version(to) or not re.fullmatch(r"[\w@][\w@./~-]*", dependency.name, re.ASCII):
        raise BumpFailed("The advisory names no valid package and version.")
    if rank(to) <= rank(dependency.version):
        raise BumpFailed(f"{to} is not later than {dependency.version}.")
    dependency = dependency.but(name=usual_name(dependency.ecosystem, dependency.name))
    editor = Editor(shell, network)
    try:
        if posixpath.basename(file) in RELOCKERS:
            await _relock(editor, file, dependency, to)
        else:
            await repin(editor, file, dependency, to)
    except BumpFailed:
        await editor.undo()
        raise


async def _relock(editor: Editor, file: str, dependency: Dependency, to: str) -> None:
    lock = await editor.read(file)
    before = locked(file, lock, dependency.name)
    if dependency.version not in before:
        if any(rank(version) >= rank(to) for version in before):
            return  # An earlier bump took it along.
        raise BumpFailed(f"{file} does not lock {dependency.name} {dependency.version}.")
    await RELOCKERS[posixpath.basename(file)](editor, file, lock, dependency, to)
    after = locked(file, await editor.read(file), dependency.name)
    for version in after - (before - {dependency.version}):
        if rank(version) < rank(to):
            raise BumpFailed(
                f"{dependency.name} gets no further than {version}: a version range, "
                f"the project's or another package's, keeps it below {to}."
            )
