"""From the host's PATH to the sandbox's, and the folders that the programs on it need."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from worker.sandbox.managers import behind_shims

SYSTEM = tuple(map(Path, ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store")))
_RUNTIME = re.compile(r"python[\d.]*|pypy[\d.]*|node|java|mvn|gradle|ruby|perl|php|rustc|gcc|clang")
_LINKED_BY_HAND = ("python3", "node", "npm", "go", "cargo", "rustc", "java", "uv")
_PARTS = ("bin", "lib", "lib64", "libexec", "include", "share", "conf", "boot", "pyvenv.cfg")
_HOMEBREW = ("Cellar", "opt")
# The home folder and ~/.local hold much else beside what was installed into them.
_SHARED_PARTS = ("bin", "lib/node_modules", "lib/*python*", "include/node", "include/python*")
_CREDENTIALS = ("pip.conf", "etc/npmrc", "etc/pip.conf")


@dataclass
class Toolchains:
    home: Path
    path: list[Path] = field(default_factory=list)
    shown: list[Path] = field(default_factory=list)
    credentials: list[Path] = field(default_factory=list)
    """What lies within `shown` or a system folder and may hold a secret."""
    rustup: Path | None = None

    def add_folder(self, folder: Path) -> None:
        """A PATH entry: its programs, and the installations that they belong to."""
        if folder in self.path or self.home.resolve().is_relative_to(folder.resolve()):
            return
        self.path.append(folder)
        if _in_system(folder) and "local" not in folder.parts:
            entries = [folder / name for name in _LINKED_BY_HAND]
        else:
            entries = list(_entries(folder))
            self.shown.append(folder)
        programs = {entry for entry in entries if os.access(entry, os.X_OK) and entry.is_file()}
        for program in programs:
            self.add_program(program)
        if not _in_system(folder) and folder.parent.resolve() / "lib" not in self.shown:
            self.credentials += [entry for entry in entries if entry not in programs]

    def add_program(self, program: Path) -> None:
        real = program.resolve()
        if real.parent != program.parent:
            self.shown.append(program)
        if _in_system(real):
            return
        prefix = real.parent.parent
        modules = [parent for parent in real.parents if parent.name == "node_modules"]
        if modules:
            self.shown.append(modules[-1])
        elif real.name == "go" and (prefix / "pkg/tool").is_dir():
            self.shown.append(prefix)
        elif _RUNTIME.fullmatch(real.name) or "Cellar" in real.parts:
            self.add_prefix(prefix)
        elif (prefix / "pyvenv.cfg").is_file():  # A tool from pipx or `uv tool`.
            self.add_prefix(prefix)
            self.shown.append(prefix / "bin/python")
            self.add_prefix((prefix / "bin/python").resolve().parent.parent)

    def add_prefix(self, prefix: Path) -> None:
        """An installation, without whatever else is kept in its folder."""
        if _in_system(prefix) or prefix / "lib" in self.shown:
            return
        home = self.home.resolve()
        parts: tuple[str, ...] = _PARTS
        if home.is_relative_to(prefix.resolve()) or prefix.resolve() == home / ".local":
            parts = _SHARED_PARTS
        elif cellar := next((p for p in prefix.parents if p.name == "Cellar"), None):
            prefix, parts = cellar.parent, _PARTS + _HOMEBREW
        self.shown += [found for part in parts for found in prefix.glob(part)]


def find_toolchains(environment: Mapping[str, str]) -> Toolchains:
    home = Path(environment.get("HOME") or "/nonexistent")
    found = Toolchains(home)
    spare: list[Path] = []
    for folder in map(Path, environment.get("PATH", "").split(os.pathsep)):
        if not folder.is_absolute() or not os.access(folder, os.X_OK) or _is_virtualenv(folder):
            continue
        if managed := behind_shims(folder, home, environment):
            found.shown += managed.roots
            found.credentials += [
                path.parent / name
                for path in managed.chosen + managed.others
                for name in _CREDENTIALS
            ]
            found.path += [path for path in managed.chosen if path not in found.path]
            spare += managed.others
        else:
            found.add_folder(folder)
    for folder in map(Path, ("/usr/local/bin", "/usr/bin", "/bin")):
        found.add_folder(folder)
    found.path += [path for path in spare if path not in found.path]
    _add_stores(found, environment)
    found.credentials += [Path(p, name) for p in ("/usr", "/usr/local") for name in _CREDENTIALS]
    found.credentials += _entries(Path("/usr/local/etc"))
    return found


def _add_stores(found: Toolchains, environment: Mapping[str, str]) -> None:
    """rustup and uv keep their toolchains away from PATH."""
    rustup = Path(environment.get("RUSTUP_HOME") or found.home / ".rustup")
    if _on_path(found, "rustup") and os.access(rustup / "settings.toml", os.R_OK):
        found.shown.append(rustup / "toolchains")
        found.rustup = rustup
    data = Path(environment.get("XDG_DATA_HOME") or found.home / ".local/share")
    pythons = Path(environment.get("UV_PYTHON_INSTALL_DIR") or data / "uv/python")
    if _on_path(found, "uv") and os.access(pythons, os.R_OK):
        found.shown.append(pythons)
        # On PATH, so that uv finds them and can still install others into the run's home.
        found.path += sorted(pythons.glob("*/bin"), reverse=True)


def _on_path(found: Toolchains, program: str) -> bool:
    return any(os.access(folder / program, os.X_OK) for folder in found.path)


def _is_virtualenv(folder: Path) -> bool:
    """An active virtualenv is Shipmate's own, or another project's. The run gets a new one."""
    return os.access(folder.parent / "pyvenv.cfg", os.F_OK)


def _in_system(path: Path) -> bool:
    return any(path.is_relative_to(folder) for folder in SYSTEM)


def _entries(folder: Path) -> Iterator[Path]:
    with suppress(OSError):
        yield from folder.iterdir()
