"""A virtualenv for each run, written directly because `venv` takes seconds to add pip."""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from worker.sandbox.process import Process

OWN_PYTHON = Path(getattr(sys, "_base_executable", sys.executable)).resolve()
"""The interpreter below Shipmate's own virtualenv."""

DESCRIBE = """
import glob, json, os, site, sys
places = [folder + "/pip" for folder in site.getsitepackages()]
places += [os.path.dirname(os.__file__) + "/ensurepip/_bundled/pip-*.whl"]
places += ["/usr/share/python-wheels/pip-*.whl"]
pips = [found for place in places for found in glob.glob(place)]
print(json.dumps([os.path.realpath(sys.executable), "%d.%d.%d" % sys.version_info[:3], pips]))
"""
_PIP = '#!/bin/sh\nexec "${0%/*}/python" -m pip "$@"\n'


@dataclass(frozen=True)
class Python:
    executable: Path
    version: str
    pip: Path | None
    """pip's package folder or its wheel. The virtualenv borrows it."""


async def find_python(path: Sequence[Path]) -> Python | None:
    """The first `python3` on PATH that works, or else the one that runs Shipmate."""
    for candidate in [*(folder / "python3" for folder in path), OWN_PYTHON]:
        if not os.access(candidate, os.X_OK):
            continue
        argv = [str(candidate.resolve()), "-I", "-S", "-c", DESCRIBE]
        try:
            answer = await Process(argv, environment={}, merge_errors=False).finish(30)
            python = described(answer.output)
        except (OSError, ValueError):
            continue
        return replace(python, pip=python.pip or _own_pip())
    return None


def described(answer: bytes) -> Python:
    """From what `DESCRIBE` printed."""
    executable, version, pips = json.loads(answer)
    return Python(Path(executable), version, Path(pips[0]) if pips else None)


def _own_pip() -> Path | None:
    """Debian's Python comes without any, but Shipmate was installed somehow."""
    places = [
        (Path(os.__file__).parent, "ensurepip/_bundled/pip-*.whl"),
        (Path(sys.prefix), "lib/python*/site-packages/pip"),
    ]
    return next((found for folder, name in places for found in folder.glob(name)), None)


def write_virtualenv(folder: Path, python: Python) -> None:
    minor = ".".join(python.version.split(".")[:2])
    packages = folder / f"lib/python{minor}/site-packages"
    packages.mkdir(parents=True)
    (folder / "lib64").symlink_to("lib")
    (folder / "pyvenv.cfg").write_text(
        f"home = {python.executable.parent}\n"
        "include-system-site-packages = false\n"
        f"version = {python.version}\n"
    )
    programs = folder / "bin"
    programs.mkdir()
    (programs / "python").symlink_to(python.executable)
    for name in ("python3", f"python{minor}"):
        (programs / name).symlink_to("python")
    for name in ("pip", "pip3"):
        (programs / name).write_text(_PIP)
        (programs / name).chmod(0o755)
    if python.pip:
        # Named in a .pth file, it comes after the installed packages: a newer pip wins.
        (folder / "borrowed").mkdir()
        (folder / "borrowed" / python.pip.name).symlink_to(python.pip)
        wheel = python.pip.name if python.pip.suffix == ".whl" else ""
        (packages / "borrowed-pip.pth").write_text(f"../../../borrowed/{wheel}\n")
