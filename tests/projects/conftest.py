"""Published source packages, fetched by their registries' own clients and kept in `.cache/`."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

CACHE = Path(__file__).parents[2] / ".cache/projects"
_PASSED_ON = ("PATH", "HOME", "PIP_", "npm_config_", "SSL_", "NODE_EXTRA_", "HTTP", "NO_PROXY")


def _download(package: str, folder: Path) -> None:
    if "==" in package:
        name = package.partition("==")[0]
        client = [sys.executable, "-m", "pip", "download", "--no-deps", "--no-binary", name]
    else:
        client = ["npm", "pack", "--ignore-scripts"]
    environment = {name: value for name, value in os.environ.items() if name.startswith(_PASSED_ON)}
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run([*client, package], cwd=folder, env=environment, check=True)


@pytest.fixture
def unpack(tmp_path: Path) -> Callable[[str], Path]:
    """Gives the source tree of `name==version` (Python) or `name@version` (npm)."""

    def unpack(package: str) -> Path:
        folder = CACHE / package
        if not any(folder.glob("*gz")):
            _download(package, folder)
        (tmp_path / "source").mkdir()
        # Early releases of Python 3.11 cannot unpack an archive safely.
        tar = ["tar", "--no-same-owner", "-xzf", next(folder.glob("*gz"))]
        subprocess.run(tar, cwd=tmp_path / "source", env={}, check=True)
        return next((tmp_path / "source").iterdir())

    return unpack
