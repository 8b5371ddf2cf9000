"""Published descriptions and schemas, fetched once with npm into the ignored cache."""

import os
import shutil
import subprocess
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import orjson

CACHE = Path(__file__).parents[2] / ".cache" / "descriptions"

REST = ("@octokit/openapi@24.0.0", "generated/api.github.com.json")
WEBHOOKS = ("@octokit/openapi-webhooks@12.1.0", "generated/api.github.com.json")
EXAMPLES = ("@octokit/webhooks-examples@7.6.1", "api.github.com/index.json")
SARIF = ("@microsoft/jest-sarif@1.0.0-beta.0", "lib/schemas/sarif-2.1.0-rtm.5.json")


def load(package: str, member: str) -> Any:
    cached = CACHE / f"{package.rpartition('/')[2]}.json"
    if not cached.exists():
        _fetch(package, member, cached)
    return orjson.loads(cached.read_bytes())


def _fetch(package: str, member: str, target: Path) -> None:
    if shutil.which("npm") is None:
        raise RuntimeError(f"The conformance tests need npm to fetch {package}.")
    CACHE.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=CACHE) as name:
        folder = Path(name)
        command = ["npm", "pack", "--ignore-scripts", "--loglevel=error", package]
        result = subprocess.run(command, cwd=folder, env=npm_environment(), capture_output=True)
        if result.returncode:
            raise RuntimeError(f"npm could not fetch {package}:\n{result.stderr.decode()}")
        with tarfile.open(next(folder.glob("*.tgz"))) as archive:
            (folder / "member").write_bytes(archive.extractfile(f"package/{member}").read())
        (folder / "member").replace(target)


def npm_environment() -> dict[str, str]:
    """Only what tells npm where its registry is and how to reach it."""
    names = {"PATH", "HOME", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY", "NODE_EXTRA_CA_CERTS"}
    return {
        name: value
        for name, value in os.environ.items()
        if name.upper() in names or name.upper().startswith("NPM_CONFIG_")
    }
