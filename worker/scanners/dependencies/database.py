"""OSV's API, asked from the sandbox, so that the operator's proxy and certificates apply."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

from core.text.shortening import one_line
from core.values import Value
from worker.sandbox.protocol import Completed, Network
from worker.sandbox.virtualenv import OWN_PYTHON
from worker.scanners.dependencies.advisories import Advisory
from worker.scanners.dependencies.pins import Package
from worker.scanners.protocol import AnalyzerFailed, Target

BATCH = 1000
_MAX_PAGES = 20
_MAX_OUTPUT = 128 * 2**20
_STRANGE = "OSV's answer is not what its API describes. Check its address."

V = TypeVar("V", bound=Value)


class _Page(Value):
    vulns: tuple[Advisory, ...] = ()
    next_page_token: str = ""


class _Batch(Value):
    results: tuple[_Page, ...]


async def affected(target: Target, packages: Sequence[Package]) -> list[Package]:
    """A batch's answer has bare ids, so it serves to tell which packages to ask about."""
    queries = list(map(_query, packages))
    bodies = [{"queries": queries[at : at + BATCH]} for at in range(0, len(queries), BATCH)]
    batches = await _post(target, "querybatch", bodies, _Batch)
    pages = [page for batch in batches for page in batch.results]
    if len(pages) != len(packages):
        raise AnalyzerFailed(_STRANGE)
    answers = zip(packages, pages, strict=True)
    return [package for package, page in answers if page.vulns or page.next_page_token]


async def advisories(target: Target, packages: Sequence[Package]) -> dict[Package, list[Advisory]]:
    """`packages` are known to be affected."""
    found: dict[Package, list[Advisory]] = {package: [] for package in packages}
    asking = {package: _query(package) for package in packages}
    for _ in range(_MAX_PAGES):
        pages = await _post(target, "query", list(asking.values()), _Page)
        for package, page in zip(list(asking), pages, strict=True):
            found[package] += page.vulns
            asking[package]["page_token"] = page.next_page_token
            if not page.next_page_token:
                del asking[package]
        if not asking:
            if not all(found.values()):
                raise AnalyzerFailed("OSV called a package affected, then gave no advisory for it.")
            return found
    raise AnalyzerFailed(f"OSV's answer has more than {_MAX_PAGES} pages.")


def endpoint(target: Target, name: str) -> str:
    return f"{target.osv_url.rstrip('/')}/v1/{name}"


def release(package: Package) -> str:
    """Advisories know torch 2.0.0, and not its build 2.0.0+cpu."""
    return package.version.partition("+")[0]


async def run_online(target: Target, argv: Sequence[str], stdin: bytes) -> Completed:
    """Only OSV's host can be reached."""
    host = urlsplit(target.osv_url).hostname or ""
    completed = await target.shell.run(
        argv,
        timeout=target.options.timeout + 5,  # The analyzer's own limit comes first.
        stdin=stdin,
        network=Network(hosts=(host,)),
        # A mirror on the host's loopback is reached through the proxy too.
        environment={"no_proxy": "", "NO_PROXY": ""},
        max_output=_MAX_OUTPUT,
        merge_errors=False,
        read_only=True,
    )
    if completed.blocked_hosts and not completed.output:
        raise AnalyzerFailed(
            f"OSV at {host} may not be reached. List it in SHIPMATE_PRIVATE_HOSTS."
        )
    return completed


def complaint(target: Target, completed: Completed) -> str:
    last = completed.errors.decode(errors="replace").strip().rpartition("\n")[2]
    return one_line(target.redactor.redact(last), 300) or f"exit code {completed.exit_code}"


def _query(package: Package) -> dict[str, Any]:
    named = {"ecosystem": package.ecosystem, "name": package.name}
    return {"package": named, "version": release(package)}


async def _post(target: Target, name: str, bodies: Sequence[object], shape: type[V]) -> list[V]:
    if not bodies:
        return []
    program = Path(__file__).with_name("posting.py").read_text()
    argv = [str(OWN_PYTHON), "-I", "-S", "-c", program, endpoint(target, name)]
    completed = await run_online(target, argv, json.dumps(bodies).encode())
    if not completed.ok:
        raise AnalyzerFailed(f"OSV could not be asked: {complaint(target, completed)}")
    try:
        return [shape.model_validate(answer) for answer in json.loads(completed.output)]
    except ValueError:
        raise AnalyzerFailed(_STRANGE) from None
