"""semgrep, with our own rules and the operator's."""

import asyncio
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from core.reviews import Severity
from core.security.scans import SECRET, Issue
from worker.sandbox.protocol import OFFLINE, Mount, Network
from worker.scanners.files import MAX_FILE_BYTES, is_plain_file
from worker.scanners.protocol import AnalyzerFailed, AnalyzerMissing, Results, Target
from worker.scanners.tools import answer_of, find_program, program_version, run_tool

REGISTRY_NAME = re.compile(r"[prs]/[\w.:-]{1,200}")
_REGISTRY = Network(hosts=("semgrep.dev",))
_OWN_RULES = Mount("own-rules", Path(__file__).with_name("rules"))
_OWN_LANGUAGES = (".py", ".js", ".jsx", ".mjs", ".cjs", ".ts", ".tsx")
_IGNORE_FILE = ".semgrepignore"
_OPTIONS = ["--json", "--quiet", "--metrics=off", "--disable-version-check", "--no-git-ignore"]
_OPTIONS += ["--no-rewrite-rule-ids", "--max-target-bytes=0", "--project-root=."]
_SEVERITIES = {
    "CRITICAL": Severity.CRITICAL,
    **dict.fromkeys(("ERROR", "HIGH"), Severity.HIGH),
    **dict.fromkeys(("WARNING", "MEDIUM"), Severity.MEDIUM),
}
_SECRET_TYPES = (SECRET, "CWE-259", "CWE-321")
_ABOUT_SECRETS = re.compile(r"secret|passw|credential|token|(?:api|private).?key", re.IGNORECASE)


@dataclass(frozen=True)
class Semgrep:
    any_language: bool = False
    """The operator's rules may be for any."""
    name = "semgrep"

    def wants(self, path: str) -> bool:
        if self.any_language:
            return PurePosixPath(path).name != _IGNORE_FILE
        return path.endswith(_OWN_LANGUAGES)

    def installed_version(self) -> str | None:
        return program_version("semgrep")

    async def run(self, target: Target, paths: Sequence[str]) -> Results:
        if not (program := find_program("semgrep")):
            raise AnalyzerMissing("Install it on PATH, as with: pipx install semgrep")
        rule_sets = target.options.rule_sets
        named = [name for name in rule_sets if REGISTRY_NAME.fullmatch(name)]
        mounts = [
            _OWN_RULES,
            *(_mount(*each) for each in enumerate(rule_sets) if each[1] not in named),
        ]
        await asyncio.to_thread(_stage_ignore_files, target, paths)
        argv = [str(program), "scan", *_OPTIONS]
        argv += [f"--config={rules}" for rules in (*map(target.shell.path, mounts), *named)]
        argv += ["--disable-nosem"] if target.options.strictly else []
        # The native front end starts seconds sooner, but only our own rules are tested with it.
        argv += [] if rule_sets else ["--experimental"]
        completed = await run_tool(
            target,
            [*argv, "."],
            # It calls git, which would take the right files for a repository and obey its config.
            environment={"PATH": f"{program.parent}:/usr/bin:/bin", "GIT_DIR": "/nonexistent"},
            mounts=mounts,
            network=_REGISTRY if named else OFFLINE,
        )
        if rule_sets and completed.exit_code in (2, 4, 5, 7, 8):
            raise AnalyzerFailed(
                f"It ended with exit code {completed.exit_code}. Check that these rule sets are "
                f"valid and can be reached: {', '.join(rule_sets)}."
            )
        return _results(answer_of(completed))


def _mount(number: int, rule_set: str) -> Mount:
    place = Path(rule_set)
    if not place.is_absolute() or not place.exists():
        raise AnalyzerFailed(
            f"The rule set {rule_set} is neither a full path on this machine nor a name like p/ci."
        )
    return Mount(f"rules-{number}{place.suffix}", place)


def _stage_ignore_files(target: Target, paths: Sequence[str]) -> None:
    """semgrep reads them itself, so that a pattern that takes for ever is stopped with it."""
    folders = {folder for path in paths for folder in PurePosixPath(path).parents}
    for folder in () if target.options.strictly else folders:
        for name in (_IGNORE_FILE, ".gitignore"):  # The first may `:include` the second.
            source, copy = target.source / folder / name, target.folder / folder / name
            if not is_plain_file(target.source, str(folder / name)):
                break
            if source.stat().st_size <= MAX_FILE_BYTES and not copy.exists():
                shutil.copyfile(source, copy)
    (target.folder / _IGNORE_FILE).touch()  # With none, it skips tests/ and more.


def _results(answer: dict[str, Any]) -> Results:
    found = [(_issue(result), result["end"]["line"]) for result in answer["results"]]
    problems = [error for error in answer["errors"] if error["level"] != "info"]
    return Results(
        [issue for issue, _ in found],
        list(dict.fromkeys(map(_unchecked, problems))),
        answer["version"],
        spans={issue: (issue.line, last) for issue, last in found},
    )


def _unchecked(error: dict[str, Any]) -> str:
    """Not its message, which quotes the code."""
    kind = error["type"] if isinstance(error["type"], str) else error["type"][0]
    reason = "parts of it do not parse" if kind == "PartialParsing" else kind.lower()
    return f"{error.get('path') or error.get('rule_id') or 'a rule'}: {reason}"


def _issue(result: dict[str, Any]) -> Issue:
    rule, extra = result["check_id"], result["extra"]
    about = extra.get("metadata") or {}
    cwe = re.search(r"CWE-\d+", str(about.get("cwe")))
    kind = cwe[0] if cwe else rule
    # A rule's message may quote what it matched.
    discreet = kind in _SECRET_TYPES or _ABOUT_SECRETS.search(rule)
    return Issue(
        tool=Semgrep.name,
        type=SECRET if kind in _SECRET_TYPES or (discreet and not cwe) else kind,
        rule_id=rule,
        message=f"Matches the rule {rule}." if discreet else extra["message"],
        severity=_SEVERITIES.get(extra["severity"], Severity.LOW),
        file=result["path"],
        line=result["start"]["line"],
        suggestion=str(about.get("suggestion", "")),
    )
