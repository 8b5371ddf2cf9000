"""zizmor, for GitHub Actions workflows and actions."""

import re
from collections.abc import Sequence
from typing import Any

from core.reviews import Severity
from core.security.scans import SECRET, Issue
from worker.scanners.protocol import AnalyzerMissing, Results, Target
from worker.scanners.tools import INSTALL_EXTRA, answer_of, find_program, program_version, run_tool

_WANTED = re.compile(r"(?:^|/)(?:\.github/workflows/[^/]+|action)\.ya?ml\Z")
_NOTHING_PARSED = 3
_SEVERITIES = {"High": Severity.HIGH, "Medium": Severity.MEDIUM}
_TYPES = {
    "template-injection": "CWE-94",
    "excessive-permissions": "CWE-250",
    "unpinned-uses": "CWE-829",
    "hardcoded-container-credentials": SECRET,
}


class Zizmor:
    name = "zizmor"

    def wants(self, path: str) -> bool:
        return bool(_WANTED.search(path))

    def installed_version(self) -> str | None:
        return program_version("zizmor")

    async def run(self, target: Target, paths: Sequence[str]) -> Results:
        if not (program := find_program("zizmor")):
            raise AnalyzerMissing(INSTALL_EXTRA)
        argv = [str(program), "--offline", "--no-config", "--no-progress", "--no-exit-codes"]
        argv += ["--format=json-v1", *(["--no-ignores"] if target.options.strictly else [])]
        completed = await run_tool(target, [*argv, "--", *(f"./{path}" for path in paths)])
        findings = [] if completed.exit_code == _NOTHING_PARSED else answer_of(completed)
        # Only its log tells a clean file from one that it skipped.
        log = completed.errors.decode(errors="replace")
        audited = set(re.findall(r"^ INFO audit: .*? completed (?:\./)?(.+)$", log, re.MULTILINE))
        return Results(
            [_issue(finding) for finding in findings],
            [f"{path}: is not a valid workflow or action" for path in paths if path not in audited],
        )


def _issue(finding: dict[str, Any]) -> Issue:
    place = min(finding["locations"], key=lambda each: each["symbolic"]["kind"] != "Primary")
    local, rule = place["symbolic"]["key"]["Local"], finding["ident"]
    return Issue(
        tool=Zizmor.name,
        type=_TYPES.get(rule, rule),
        rule_id=rule,
        message=f"{finding['desc'][:1].upper()}{finding['desc'][1:]}.",
        severity=_SEVERITIES.get(finding["determinations"]["severity"], Severity.LOW),
        file=local["verbatim_path"].removeprefix("./"),
        line=place["concrete"]["location"]["start_point"]["row"] + 1,
        suggestion=f"See {finding['url']}",
    )
