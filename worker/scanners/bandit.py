"""bandit, for Python."""

import sys
from collections.abc import Sequence
from typing import Any

from core.reviews import Severity
from core.security.scans import SECRET, Issue
from worker.scanners.protocol import AnalyzerMissing, Results, Target
from worker.scanners.tools import INSTALL_EXTRA, answer_of, package_version, run_tool

# Where bandit's CWE is not the one that other tools give.
_TYPES = {"B102": "CWE-95", "B307": "CWE-95", "B506": "CWE-502", "B201": "CWE-489"}
_TYPES |= dict.fromkeys(("B105", "B106", "B107"), SECRET)
_SUGGESTIONS = {
    "CWE-78": "Pass a list of arguments, with no shell, and check what comes from outside.",
    "CWE-89": "Use a parameterized query.",
    "CWE-95": "Parse the text instead, as with ast.literal_eval or json.loads.",
    "CWE-295": "Leave certificate checks on.",
    "CWE-502": "Use a format that holds only data, as with json.loads or yaml.safe_load.",
    SECRET: "Read it from the environment, and change it if it was ever in use.",
}


class Bandit:
    name = "bandit"

    def wants(self, path: str) -> bool:
        return path.endswith((".py", ".pyw"))

    def installed_version(self) -> str | None:
        return package_version("bandit")

    async def run(self, target: Target, paths: Sequence[str]) -> Results:
        if not self.installed_version():
            raise AnalyzerMissing(INSTALL_EXTRA)
        # -I keeps the tree off the import path. The default for -x would also skip .github/.
        argv = [sys.executable, "-I", "-m", "bandit", "-q", "-f", "json", "-n", "1", "-x", ""]
        argv += ["--ignore-nosec"] if target.options.strictly else []
        answer = answer_of(await run_tool(target, [*argv, "--exit-zero", "-r", "."]))
        found = [(_issue(result), result["line_range"]) for result in answer["results"]]
        return Results(
            [issue for issue, _ in found],
            [f"{e['filename'].removeprefix('./')}: {e['reason']}" for e in answer["errors"]],
            spans={issue: (min(lines), max(lines)) for issue, lines in found if lines},
        )


def _issue(result: dict[str, Any]) -> Issue:
    rule, cwe = result["test_id"], result["issue_cwe"].get("id")
    kind = _TYPES.get(rule, f"CWE-{cwe}" if cwe else rule)
    return Issue(
        tool=Bandit.name,
        type=kind,
        rule_id=rule,
        message="Possible hardcoded password." if kind == SECRET else result["issue_text"],
        severity=Severity(result["issue_severity"].lower().replace("undefined", "low")),
        file=result["filename"].removeprefix("./"),
        line=result["line_number"],
        suggestion=_SUGGESTIONS.get(kind, f"See {result['more_info']}"),
    )
