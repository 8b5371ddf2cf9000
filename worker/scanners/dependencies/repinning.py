"""A pin in a requirements file. Nothing changes but its version and its hashes."""

import posixpath
import re
from contextlib import suppress

from packaging.specifiers import SpecifierSet

from core.security.scans import Dependency
from core.security.versions import rank
from worker.scanners.dependencies.editing import BumpFailed, Editor
from worker.scanners.dependencies.pins import PYPI, Unreadable, usual_name
from worker.scanners.dependencies.requirements import Statement, statements

_HASH = re.compile(r"--hash[= ]+\w+:\w+")
_INDEX = re.compile(r"(-i|--index-url|--extra-index-url)\b")
_COMPILE = "uv pip compile - --generate-hashes --no-deps --no-build --no-config --no-header"


async def repin(editor: Editor, file: str, dependency: Dependency, to: str) -> None:
    if not await _edit(editor, file, await editor.read(file), dependency, to):
        raise BumpFailed(f"{file} does not pin {dependency.name} to {dependency.version}.")
    source = f"{posixpath.splitext(file)[0]}.in"
    if source != file and (text := await editor.find(source)):
        await _edit(editor, source, text, dependency, to)  # Or the next compile would undo it.


async def _edit(editor: Editor, file: str, text: str, dependency: Dependency, to: str) -> bool:
    found = [each for each in statements(text) if _pins(each, dependency)]
    hashed = any(_HASH.search(each.text) for each in found)
    hashes = await _hashes(editor, text, f"{dependency.name}=={to}") if hashed else []
    for statement in reversed(found):
        text = _with_version(_with_hashes(text, statement, hashes), statement, to)
    if found:
        await editor.write(file, text)
    return bool(found)


def _pins(statement: Statement, dependency: Dependency) -> bool:
    with suppress(Unreadable):
        name, version = statement.pin()
        return (usual_name(PYPI, name), version) == (dependency.name, dependency.version)
    return False


def _with_version(text: str, statement: Statement, to: str) -> str:
    name, version = statement.pin()
    head = re.split(r";|\s--", statement.text, maxsplit=1)[0]
    limits = ",".join(re.findall(r"(?:[<>]=?|[!~]=)\s*[^\s,)]+", head))
    if not SpecifierSet(limits).contains(to, prereleases=True):
        raise BumpFailed(f"{name} is also limited to {limits}, which rules out {to}.")
    _, plus, build = version.partition("+")  # As in torch==2.0.0+cpu.
    for match in reversed(list(re.finditer(r"==\s*([^\s,)=]+)", head))):
        if rank(match[1]) == rank(version):
            start, end = (statement.start + at for at in match.span(1))
            text = text[:start] + to + plus + build + text[end:]
    return text


def _with_hashes(text: str, statement: Statement, hashes: list[str]) -> str:
    """Laid out as the old ones were."""
    old = list(_HASH.finditer(statement.text))
    if not old:
        return text
    start, end = statement.start + old[0].start(), statement.start + old[-1].end()
    gap = len(statement.text[: old[-1].start()].rstrip())
    between = text[statement.start + gap : statement.start + old[-1].start()]
    return text[:start] + between.join(hashes) + text[end:]


async def _hashes(editor: Editor, text: str, pin: str) -> list[str]:
    indexes = [each.text for each in statements(text) if _INDEX.match(each.text)]
    compiled = await editor.tool("", _COMPILE.split(), "\n".join([*indexes, pin]))
    if not (hashes := _HASH.findall(compiled)):
        raise BumpFailed(f"The package index has no hashes for {pin}.")
    return hashes
