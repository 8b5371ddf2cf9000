"""Podman, and an image made of this host's own programs, so that nothing is downloaded."""

import os
import re
import shutil
import subprocess
import tarfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import pytest

from worker.agents.claude_code.installation import PROGRAM, bundled_folder

_PROGRAMS = """
    sh bash env git curl python3 cat cp find grep head ln ls mkdir mv readlink realpath rm sed seq
    setsid sleep sort tail touch tr truncate wc whoami xargs dirname chmod comm cut mktemp
"""
_PYTHON = "import os; print(os.path.dirname(os.__file__))"


def podman_environment() -> dict[str, str]:
    names = ("PATH", "HOME", "XDG_RUNTIME_DIR", "DBUS_SESSION_BUS_ADDRESS")
    return {name: os.environ[name] for name in names if name in os.environ}


def podman(*arguments: str) -> str:
    return _output("podman", *arguments)


@contextmanager
def local_image(folder: Path, programs: Sequence[str] = tuple(_PROGRAMS.split())) -> Iterator[str]:
    if not shutil.which("podman") and not os.environ.get("CI"):
        pytest.skip("Podman is not installed")
    name = f"localhost/shipmate-test:{uuid4().hex}"
    files = [Path(shutil.which(program, path="/usr/bin:/bin")) for program in programs]
    files += Path("/usr/lib/git-core").glob("git-remote-http*")
    library = Path(_output("/usr/bin/python3", "-c", _PYTHON).strip())
    modules = list(library.glob("lib-dynload/*.so"))
    if bundled := bundled_folder():  # It is mounted, but needs the image's C library.
        modules.append(bundled / PROGRAM)
    needed = set(re.findall(r"(/\S+) \(0x", _output("ldd", *map(str, files + modules))))
    with tarfile.open(folder / "root.tar", "w", dereference=True) as archive:
        for path in (*files, *needed, library, *Path("/usr/share/python-wheels").glob("pip-*")):
            archive.add(path, filter=lambda entry: None if "/config-3" in entry.name else entry)
        archive.add("/bin/sh")
    podman("import", "--quiet", f"--change=ENV IMAGE={name}", str(folder / "root.tar"), name)
    (folder / "root.tar").unlink()
    try:
        yield name
    finally:
        podman("rmi", "--force", name)


def containers_of(image: str) -> list[str]:
    return podman("ps", "--all", "--quiet", f"--filter=ancestor={image}").split()


def _output(*argv: str) -> str:
    done = subprocess.run(argv, env=podman_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
