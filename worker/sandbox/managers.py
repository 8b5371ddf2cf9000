"""Version managers: the real programs behind their shims.

Shims are slow, read their settings from the real home, and fail when a repository pins a version
that is not installed. The sandbox gets the folders that they would have chosen.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Managed:
    roots: list[Path]
    chosen: list[Path]
    """The `bin` folders of the versions in use."""
    others: list[Path]
    """Those of the other versions, for the end of PATH: `python3.12` should work too."""


def behind_shims(folder: Path, home: Path, environment: Mapping[str, str]) -> Managed | None:
    root = folder.parent
    if folder.name == "shims" and (root / "versions").is_dir():  # pyenv, rbenv, nodenv
        variable = root.name.lstrip(".").upper() + "_VERSION"
        if str(root) == environment.get("PYENV_ROOT"):
            variable = "PYENV_VERSION"
        wanted = (environment.get(variable) or _text(root / "version")).replace(":", " ").split()
        bins = _newest_first(root.glob("versions/*/bin"))
        bins = [path for path in bins if not (path.parent / "pyvenv.cfg").exists()]
        chosen = [path for version in wanted for path in _of_version(bins, version)[:1]]
        return Managed([root / "versions"], chosen, bins)
    if folder.name == "shims" and (root / "installs").is_dir():  # asdf, mise
        return _one_of_each(root / "installs", _text(home / ".tool-versions"))
    if folder.name == "bin" and (root / "tools/image").is_dir():  # Volta
        return _one_of_each(root / "tools/image", "")
    return None


def _one_of_each(installs: Path, tool_versions: str) -> Managed:
    wanted = dict(re.findall(r"^(\S+)[ \t]+(\S+)", tool_versions, re.MULTILINE))
    chosen: list[Path] = []
    for tool in sorted(installs.iterdir()):
        bins = _newest_first([*tool.glob("*/bin"), *tool.glob("*/go/bin")])
        bins = [path for path in bins if any(path.iterdir())]
        chosen += (_of_version(bins, wanted.get(tool.name, "")) or bins)[:1]
    return Managed([installs], chosen, [])


def _of_version(bins: list[Path], version: str) -> list[Path]:
    return [
        path
        for path in bins
        if any(f"{part}.".startswith(f"{version}.") for part in path.parts[-3:-1])
    ]


def _newest_first(bins: Iterable[Path]) -> list[Path]:
    return sorted(bins, key=lambda p: [int(n) for n in re.findall(r"\d+", str(p))], reverse=True)


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
