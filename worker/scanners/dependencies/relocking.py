"""Having npm, uv or Poetry move one package in its lock file, without installing anything."""

import json
import posixpath
import re
from collections import Counter
from collections.abc import Awaitable, Callable

from core.security.scans import Dependency
from core.security.versions import rank
from worker.scanners.dependencies.editing import BumpFailed, Editor
from worker.scanners.dependencies.locks import read_lock
from worker.scanners.dependencies.pins import Pins, Unreadable

_MAX_MEMBERS = 200
_NPM_SECTIONS = ("dependencies", "devDependencies", "optionalDependencies")
_UV_REGISTRY = re.compile(r'registry = "(https?://[^"]+)"')
_UV_MEMBER = re.compile(r'^source = \{ (?:editable|virtual) = "([^"]+)"', re.MULTILINE)


def locked(file: str, text: str, name: str) -> set[str]:
    pins = Pins()
    try:
        read_lock(file, text.lstrip("\ufeff"), pins)
    except Unreadable as problem:
        raise BumpFailed(f"{file} {problem}.") from None
    return {package.version for package in pins.places if package.name == name}


async def _npm(editor: Editor, file: str, lock: str, dependency: Dependency, to: str) -> None:
    folder, name = posixpath.dirname(file), dependency.name
    parsed = json.loads(lock.lstrip("\ufeff"))
    # Without its version, npm would rewrite an old lock file in the newest format.
    options = ["--package-lock-only", "--ignore-scripts", "--git=git", "--no-audit", "--no-fund"]
    options += [f"--lockfile-version={parsed.get('lockfileVersion', 1)}"]
    packages = parsed.get("packages") or {}
    members = [place for place in packages if place and "node_modules/" not in place]
    await editor.read(posixpath.join(folder, "package.json"))
    for member in ["", *members[:_MAX_MEMBERS]]:
        path = posixpath.join(folder, member, "package.json")
        entry = (
            packages.get(posixpath.join(member, "node_modules", name))
            or packages.get(f"node_modules/{name}")
            or parsed.get("dependencies", {}).get(name, {})
        )
        if entry.get("version") == dependency.version and (text := await editor.find(path)):
            await editor.write(path, _raise_npm_range(text, name, to))
    # `update` would go as far as the range allows, so it is for what `install` leaves behind.
    await editor.tool(folder, ["npm", "install", *options])
    if dependency.version in locked(file, await editor.read(file), name):
        await editor.tool(folder, ["npm", "update", name, *options])
    await _hide_mirror(editor, file, lock, name)


def _raise_npm_range(manifest: str, name: str, to: str) -> str:
    """`^1.2.0` becomes `^TO`. A range that was written with more care is left alone."""
    simple = re.compile(
        rf'("{re.escape(name)}"\s*:\s*"(?:[~^=]|>=)?)(\d+(?:\.\d+){{0,2}}[\w.+-]*)"'
    )
    section = re.compile(rf'"(?:{"|".join(_NPM_SECTIONS)})"\s*:\s*\{{[^{{}}]*\}}')

    def raised(match: re.Match[str]) -> str:
        return f'{match[1]}{to}"' if rank(match[2]) < rank(to) else match[0]

    return section.sub(lambda match: simple.sub(raised, match[0]), manifest)


async def _hide_mirror(editor: Editor, file: str, before: str, name: str) -> None:
    """npm records where it looked, and the worker's mirror is of no use to the project."""
    registry = await editor.tool(posixpath.dirname(file), ["npm", "config", "get", "registry"])
    mirror = f'"{registry.strip().rstrip("/")}/'
    usual = re.search(rf'("https?://[^"]+?/){re.escape(name)}/-/', before)
    if usual and mirror not in before:
        await editor.write(file, (await editor.read(file)).replace(mirror, usual[1]))


async def _uv(editor: Editor, file: str, lock: str, dependency: Dependency, to: str) -> None:
    folder = posixpath.dirname(file)
    for member in sorted({".", *_UV_MEMBER.findall(lock)[:_MAX_MEMBERS]}):
        await _raise_python_pin(editor, posixpath.join(folder, member), dependency, to)
    # With the worker's mirror as its index, uv would rewrite every address in the file.
    registries = Counter(_UV_REGISTRY.findall(lock))
    index = {"UV_DEFAULT_INDEX": registries.most_common(1)[0][0]} if registries else {}
    argv = ["uv", "lock", "--no-build", f"--upgrade-package={dependency.name}=={to}"]
    await editor.tool(folder, argv, environment=index)
    if set(_UV_REGISTRY.findall(await editor.read(file))) - set(registries):
        raise BumpFailed(f"uv would point {file} at another package index.")


async def _poetry(editor: Editor, file: str, lock: str, dependency: Dependency, to: str) -> None:
    if re.search(r'^type = "(directory|git|file|url)"', lock, re.MULTILINE):
        raise BumpFailed(f"{file} has packages that no index serves, which Poetry might build.")
    folder = posixpath.dirname(file)
    await _raise_python_pin(editor, folder, dependency, to)
    argv = ["poetry", "update", "--lock", "--no-plugins", "--no-interaction", dependency.name]
    settings = {"POETRY_INSTALLER_ONLY_BINARY": ":all:", "POETRY_KEYRING_ENABLED": "false"}
    await editor.tool(folder, argv, environment=settings)


async def _raise_python_pin(editor: Editor, folder: str, dependency: Dependency, to: str) -> None:
    path = posixpath.normpath(posixpath.join(folder, "pyproject.toml"))
    if (text := await editor.find(path)) is None:
        return
    name = "[-_.]+".join(map(re.escape, dependency.name.split("-")))
    standard = rf"""["']{name}\s*(?:\[[^\]\n]*\])?\s*\(?\s*===?\s*"""
    poetry = rf"""^["']?{name}["']?\s*=\s*(?:\{{[^}}\n]*?version\s*=\s*)?["'](?:==?)?"""
    pin = re.compile(rf"({standard}|{poetry})(\d[\w.!+-]*)(?![\w.*])", re.IGNORECASE | re.MULTILINE)

    def raised(match: re.Match[str]) -> str:
        return match[1] + to if rank(match[2]) == rank(dependency.version) else match[0]

    await editor.write(path, pin.sub(raised, text))


RELOCKERS: dict[str, Callable[[Editor, str, str, Dependency, str], Awaitable[None]]] = {
    "package-lock.json": _npm,
    "npm-shrinkwrap.json": _npm,
    "uv.lock": _uv,
    "poetry.lock": _poetry,
}
