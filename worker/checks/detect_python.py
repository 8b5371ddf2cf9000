"""How a Python project is installed and tested."""

import re
import shlex
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import Any

from worker.checks.manifests import Detected, Files, table

_PYTEST = "python -m pytest --continue-on-collection-errors"
_FOR_TESTS = ("test", "tests", "testing")
_FOR_DEVELOPMENT = ("dev", "develop", "development")
_TEST_FILE = re.compile(r"(?:^|/)(?:test_[^/]*|[^/]*_test|tests?)\.py$")
_NOT_OURS = re.compile(r"(?:^|/)(?:node_modules|vendor|third_party|site-packages|\.[^/]+)/")
_REQUIREMENTS = (
    "requirements-{}.txt",
    "requirements_{}.txt",
    "{}-requirements.txt",
    "{}_requirements.txt",
    "requirements/{}.txt",
    "{}/requirements.txt",
)
_OTHER_LANGUAGES = ("package.json", "go.mod", "Cargo.toml")
_MAX_READ = 40


async def detect_python(files: Files) -> Detected:
    project = await files.toml("pyproject.toml")
    tests = sorted(n for n in files.names if _TEST_FILE.search(n) and not _NOT_OURS.search(n))
    setup, installer = await _installation(files, project)
    declared = bool(setup) or "pyproject.toml" in files
    if not declared and any(name in files for name in _OTHER_LANGUAGES):
        tests = [name for name in tests if name.split("/")[0] in _FOR_TESTS]
    configured = await _configures_pytest(files, project, tests)
    if "manage.py" in files and tests and not configured:
        return Detected(setup, ("python manage.py test",))
    if not tests and not (declared and configured):
        return Detected(setup)
    if not configured and (command := await _unittest(files, tests)):
        return Detected(setup, (command,))
    if not await _brings_pytest(files, project):
        setup = (*setup, f"{installer} install pytest")
    return Detected(setup, (_PYTEST,))


async def _installation(files: Files, project: dict[str, Any]) -> tuple[tuple[str, ...], str]:
    """The commands, and the program that can add a package afterwards."""
    extras = _for_tests(await _extras(files, project))
    groups = _for_tests(table(project, "dependency-groups"))
    if "uv.lock" in files:
        chosen = [f" --extra {e}" for e in extras] + [f" --group {g}" for g in groups if g != "dev"]
        sync = "uv sync --frozen --inexact" + "".join(chosen)
        return ("command -v uv || pip install uv", sync), "uv pip"
    if "poetry.lock" in files or table(project, "tool", "poetry", "dependencies"):
        get = "command -v poetry || (pip install uv && uv tool install poetry)"
        groups = _for_tests(table(project, "tool", "poetry", "group")) or groups
        chosen = [f" --extras {e}" for e in extras] + [f" --with {g}" for g in groups]
        return (get, "poetry install" + "".join(chosen)), "pip"
    listed = [f"-r {name}" for name in await _requirements(files)]
    listed += map(shlex.quote, dict.fromkeys(_members(project, groups)))
    commands = [f"pip install {' '.join(listed)}"] if listed else []
    # Last, so that a requirement on a release of this project cannot replace the work tree.
    if await _needs_installing(files, project, extras):
        target = f".[{','.join(extras)}]" if extras else "."
        commands.append(f"pip install -e {shlex.quote(target)}")
    return tuple(commands), "pip"


async def _needs_installing(files: Files, project: dict[str, Any], extras: list[str]) -> bool:
    if "setup.py" in files or "[options" in await files.text("setup.cfg"):
        return True
    metadata = table(project, "project")
    if not metadata and not table(project, "tool", "poetry"):
        return False
    needs = ("dependencies", "dynamic", "scripts", "entry-points")
    elsewhere = any(name.startswith(("src/", "lib/", "python/")) for name in files.names)
    return bool(extras) or elsewhere or any(map(metadata.get, needs))


def _for_tests(names: Iterable[str]) -> list[str]:
    """Development extras bring much that tests do not need, so they are the second choice."""
    names = set(names)
    return [n for n in _FOR_TESTS if n in names] or [n for n in _FOR_DEVELOPMENT if n in names]


async def _extras(files: Files, project: dict[str, Any]) -> list[str]:
    declared = table(project, "project", "optional-dependencies")
    in_script = (await files.text("setup.py")).partition("extras_require")[2]
    in_config = (await files.text("setup.cfg")).partition("[options.extras_require]")[2]
    return [
        *declared,
        *table(project, "tool", "poetry", "extras"),
        *re.findall(r"""["'](\w+)["'] ?:""", in_script),
        *re.findall(r"^(\w+) ?=", in_config.partition("\n[")[0], re.MULTILINE),
    ]


def _members(project: dict[str, Any], groups: list[str]) -> Iterable[str]:
    """Spelled out, because only a recent pip can install a dependency group by name."""
    pending = list(groups)
    for group in pending:
        members = table(project, "dependency-groups").get(group)
        for member in members if isinstance(members, list) else ():
            included = table(member).get("include-group")
            if isinstance(member, str) and member[:1].isalnum() and member.isprintable():
                yield member
            elif isinstance(included, str) and included not in pending:
                pending.append(included)


async def _requirements(files: Files) -> list[str]:
    def named(purposes: Iterable[str]) -> list[str]:
        names = (form.format(purpose) for purpose in purposes for form in _REQUIREMENTS)
        return [name for name in names if name in files]

    base = [name for name in ("requirements.txt", "requirements/base.txt") if name in files]
    names = base[:1] + (named(_FOR_TESTS) or named(_FOR_DEVELOPMENT))
    return [name for name in names if re.search(r"(?m)^[ \t]*[^#\s]", await files.text(name))]


async def _brings_pytest(files: Files, project: dict[str, Any]) -> bool:
    """Only where it is certain: installing it once more is harmless."""
    extras = table(project, "project", "optional-dependencies")
    wanted = [
        str(extras[name]) for name in _for_tests(await _extras(files, project)) if name in extras
    ]
    if "poetry.lock" not in files and not table(project, "tool", "poetry"):
        wanted += _members(project, _for_tests(table(project, "dependency-groups")))
        if "uv.lock" not in files:
            wanted += [await files.text(name) for name in await _requirements(files)]
    return any(re.search(r"(?m)(?:^|')pytest(?:$|[ <=>~'])", text) for text in wanted)


async def _configures_pytest(files: Files, project: dict[str, Any], tests: list[str]) -> bool:
    if "pytest.ini" in files or "pytest" in table(project, "tool"):
        return True
    if tests and any(PurePosixPath(name).name == "conftest.py" for name in files.names):
        return True
    manifests = ["pyproject.toml", "setup.cfg", "setup.py", "tox.ini", *await _requirements(files)]
    texts = [await files.text(name) for name in manifests] if tests else []
    return any("pytest" in text for text in texts)


async def _unittest(files: Files, tests: list[str]) -> str | None:
    """The command, if the standard library's runner would find every test. pytest finds more."""
    if len(tests) > _MAX_READ:
        return None
    texts = [await files.text(name) for name in tests]
    needs_pytest = re.compile(
        r"^(?:(?:import|from) pytest|(?:async )?def test|class Test\w*:)", re.M
    )
    if any(map(needs_pytest.search, texts)) or not any("unittest" in text for text in texts):
        return None
    if not all(PurePosixPath(name).name.startswith("test") for name in tests):
        return None
    # Discovery enters packages only, so it must start in the first folder that is not one.
    starts = {
        next(
            p for p in PurePosixPath(name).parents if f"{p}/__init__.py" not in files or not p.name
        )
        for name in tests
    }
    if len(starts) > 1:
        return None
    start = str(starts.pop())
    return "python -m unittest" + ("" if start == "." else f" discover -s {shlex.quote(start)}")
