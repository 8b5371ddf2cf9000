"""The `setup` and `verify` commands of a repository that names none."""

import re
from collections.abc import Awaitable, Callable, Collection

from worker.checks.detect_python import detect_python
from worker.checks.manifests import Detected, Files, table

__all__ = ["Detected", "detect"]


async def detect(
    names: Collection[str], read: Callable[[str], Awaitable[bytes | None]]
) -> Detected:
    """`names` are all tracked paths, and `read` gives the content of one."""
    files = Files(frozenset(names), read)
    found = [await language(files) for language in (detect_python, _node, _go, _rust)]
    verify = tuple(command for each in found for command in each.verify)
    # A Makefile's target often needs tools that nothing installs, so it comes last.
    return Detected(
        setup=tuple(command for each in found for command in each.setup),
        verify=verify or await _make(files),
    )


async def _node(files: Files) -> Detected:
    if "package.json" not in files:
        return Detected()
    package = await files.json("package.json")
    manager, setup = await _node_manager(files, str(package.get("packageManager", "")))
    needs = ("dependencies", "devDependencies", "optionalDependencies", "workspaces")
    if manager == "npm" and not any(map(package.get, needs)):
        setup = ()
    script = table(package, "scripts").get("test")
    has_tests = isinstance(script, str) and script.strip() and "no test specified" not in script
    return Detected(setup, (f"{manager} test",) if has_tests else ())


async def _node_manager(files: Files, declared: str) -> tuple[str, tuple[str, ...]]:
    pinned = re.match(r"(npm|pnpm|yarn)@(\d+)\.\d+\.\d+", declared)
    name = pinned[1] if pinned else ""
    if name == "pnpm" or (not name and "pnpm-lock.yaml" in files):
        # pnpm refuses a lock file of another generation.
        lock = re.match(r"lockfileVersion: '?(\d)", await files.text("pnpm-lock.yaml"))
        by_lock = {"5": "pnpm@7", "6": "pnpm@8"}.get(lock[1] if lock else "", "pnpm@10")
        frozen = " --frozen-lockfile" if "pnpm-lock.yaml" in files else ""
        install = f"npm install -g {pinned[0] if pinned else by_lock}"
        return "pnpm", (install, f"pnpm install{frozen}")
    if name == "yarn" or (not name and "yarn.lock" in files):
        if (pinned and pinned[2] != "1") or ".yarnrc.yml" in files:
            # The package named yarn stops at version 1, which can start a checked-in later one.
            package = f"@yarnpkg/cli-dist@{pinned[0].partition('@')[2]}" if pinned else "yarn"
            unlocked = "" if "yarn.lock" in files else " --no-immutable"
            return "yarn", (f"npm install -g {package}", f"yarn install{unlocked}")
        return "yarn", ("command -v yarn || npm install -g yarn", "yarn install --pure-lockfile")
    locked = "package-lock.json" in files or "npm-shrinkwrap.json" in files
    return "npm", ("npm ci" if locked else "npm install --no-package-lock",)


async def _go(files: Files) -> Detected:
    if "go.mod" not in files:
        return Detected()
    needs_modules = "require" in await files.text("go.mod") and "vendor/modules.txt" not in files
    return Detected(("go mod download",) if needs_modules else (), ("go test ./...",))


async def _rust(files: Files) -> Detected:
    if "Cargo.toml" not in files:
        return Detected()
    workspace = " --workspace" if "workspace" in await files.toml("Cargo.toml") else ""
    return Detected(("cargo fetch",), (f"cargo test{workspace} --no-fail-fast",))


async def _make(files: Files) -> tuple[str, ...]:
    name = next((name for name in ("GNUmakefile", "makefile", "Makefile") if name in files), "")
    rules = re.findall(r"^([\w .-]+):(?!:?=)", await files.text(name), re.MULTILINE)
    targets = {target for rule in rules for target in rule.split()}
    return next(((f"make -k {t}",) for t in ("test", "tests", "check") if t in targets), ())
