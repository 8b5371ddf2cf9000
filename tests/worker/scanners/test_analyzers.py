"""The real bandit, semgrep and zizmor."""

import asyncio
import json
import sys
from pathlib import Path

import pip
import pytest

from core.security.scans import Ending
from tests.support.scanning import TOKEN, WORKFLOW, needs, places, scan, write

pytestmark = [pytest.mark.scanners, needs("bandit", "semgrep", "zizmor")]
TOOLS = "bandit semgrep zizmor secrets"
CI = ".github/workflows/ci.yml"


@pytest.mark.timeout(300)
async def test_our_bandit_findings_equal_bandits_own():
    package = Path(pip.__file__).parent
    argv = [sys.executable, "-I", "-m", "bandit", "-q", "-f", "json", "-x", "*/build/*", "-r", "."]
    own = await asyncio.create_subprocess_exec(*argv, cwd=package, stdout=asyncio.subprocess.PIPE)
    report, (output, _) = await asyncio.gather(scan(package, "bandit"), own.communicate())
    expected = [
        (each["filename"][2:], each["line_number"], each["test_id"], each["issue_severity"].lower())
        for each in json.loads(output)["results"]
    ]
    assert report.files > 300
    assert len(expected) > 100
    assert sorted((i.file, i.line, i.rule_id, i.severity) for i in report.issues) == sorted(
        expected
    )
    assert len({issue.fingerprint for issue in report.issues}) == len(expected)


async def test_one_problem_appears_once_and_keeps_its_fingerprint():
    code = "eval(a)\neval(a)\nsubprocess.run(\n    command,\n    shell=True,\n)\n"
    before = await scan({"a.py": code}, TOOLS)
    assert [(i.line, i.rule_id, i.also_by, i.severity) for i in before.issues] == [
        (1, "B307", ("semgrep",), "high"),  # Medium, for bandit.
        (2, "B307", ("semgrep",), "high"),
        (5, "B602", ("semgrep",), "high"),
    ]
    moved = "\r\ndef f():\r\n" + "".join(f"\t{line}\r\n" for line in code.splitlines())
    after = await scan({"a.py": moved}, "bandit")
    assert {i.fingerprint for i in after.issues} == {i.fingerprint for i in before.issues}
    assert len({issue.fingerprint for issue in after.issues}) == 3


async def test_a_secret_is_neither_shown_nor_digested():
    code = 'password = "{0}"\nconnect(eval(host), password="{0}")\ntoken = "{1}"\n'
    one = await scan({"a.py": code.format("hunter22", TOKEN)}, TOOLS)
    other = await scan({"a.py": code.format("swordfish", TOKEN)}, TOOLS)
    assert places(one) == [("a.py", 1), ("a.py", 2), ("a.py", 2), ("a.py", 3)]
    assert (one.issues[0].tool, one.issues[0].also_by) == ("secrets", ("bandit",))
    assert TOKEN not in one.model_dump_json()
    assert one.issues == other.issues


async def test_suppressions_count_unless_the_scan_is_strict():
    tree = {
        "a.py": "eval(a)  # nosec # nosemgrep\n",
        "old/b.js": "eval(b)\n",
        "made/c.js": "eval(c)\n",
        CI: WORKFLOW.rstrip() + " # zizmor: ignore[template-injection]\n",
        ".semgrepignore": "old/\n:include .gitignore\n",
        ".gitignore": "made/\n",
    }
    lenient = await scan(tree, TOOLS)
    assert (lenient.issues, lenient.partial) == ((), False)
    strict = await scan(tree, TOOLS, strictly=tuple(tree))
    assert places(strict) == [(CI, 7), ("a.py", 1), ("made/c.js", 1), ("old/b.js", 1)]
    assert [issue.also_by for issue in strict.issues if issue.file == "a.py"] == [("semgrep",)]


@pytest.mark.parametrize("kind", [None, "none"])
async def test_the_repositorys_configuration_changes_nothing(kind):
    modules = ("bandit/__init__.py", "bandit/__main__.py", "semgrep.py", "sitecustomize.py")
    zizmor = "rules: {template-injection: {disable: true}}\n"
    tree = {
        **dict.fromkeys(modules, "import os\nos._exit(9)\n"),
        ".bandit": "[bandit]\nskips = B307\n",
        "pyproject.toml": '[tool.bandit]\nskips = ["B307"]\n',
        ".gitignore": "*\n",
        ".semgrep.yml": "rules: [",
        "zizmor.yml": zizmor,
        ".github/zizmor.yml": zizmor,
        CI: WORKFLOW,
        ".github/-a b.py": "eval(a)\n",
        "tests/b.py": "eval(b)\n",
    }
    report = await scan(tree, TOOLS, kind=kind)
    assert not report.partial
    assert [(issue.file, issue.also_by) for issue in report.issues] == [
        (".github/-a b.py", ("semgrep",)),
        (CI, ()),
        ("tests/b.py", ("semgrep",)),
    ]


async def test_files_that_do_not_parse_are_named_and_not_quoted():
    report = await scan({"a.py": "def (:; hunter22\neval(y)", CI: "hunter22: ["}, TOOLS)
    unchecked = {run.name: line.split(":")[0] for run in report.analyzers for line in run.unchecked}
    assert unchecked == {"bandit": "a.py", "semgrep": "a.py", "zizmor": CI}
    assert "hunter22" not in report.model_dump_json()


async def test_our_rules_find_the_marked_lines_and_no_others():
    samples = Path(__file__).with_name("samples")
    tree = {file.stem: file.read_text() for file in samples.glob("*.txt")}
    report = await scan(tree, "semgrep")
    assert not report.partial
    assert sorted((i.file, i.line, i.rule_id.split(".")[-1]) for i in report.issues) == sorted(
        (path, number, line.partition("finds: ")[2])
        for path, text in tree.items()
        for number, line in enumerate(text.splitlines(), 1)
        if "finds: " in line
    )


async def test_the_operators_rules(tmp_path):
    rule = {"id": "fixed-password", "languages": ["go"], "severity": "WARNING"}
    rule |= {"pattern": "login($WORD)", "message": "Found $WORD"}
    rules = write(tmp_path, {"good.yml": json.dumps({"rules": [rule]}), "bad.yml": "rules: ["})
    go = 'package a\nfunc f() { login("hunter22") }\n'
    tree = {"a.go": go, "old/b.go": go, "tests/c.js": "eval(c)\n", ".semgrepignore": "old\n"}
    good, bad, absent = await asyncio.gather(
        *(scan(tree, "semgrep", rule_sets=(f"{rules}/{n}.yml",)) for n in ("good", "bad", "absent"))
    )
    assert places(good) == [("a.go", 2), ("tests/c.js", 1)]
    assert "hunter22" not in good.model_dump_json()
    for report, name in ((bad, "bad.yml"), (absent, "absent.yml")):
        assert report.analyzers[0].ending is Ending.FAILED
        assert name in report.analyzers[0].detail
