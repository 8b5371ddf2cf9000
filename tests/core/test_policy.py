import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.approvals import Approval, Ask, Decision, Matter
from core.failures import Refused
from core.git.changes import ChangedFile
from core.policy.actions import Action
from core.policy.risk import assess
from core.policy.rules import Rule, Rules, read_rules
from core.policy.scopes import covers, is_scope
from core.policy.shell import simple_commands

ANY = "forbid (principal, action, resource)"


@pytest.mark.parametrize(
    "script",
    [
        "git push",
        "a && /usr/bin/git 'pu'\"sh\" | b",
        "X=1 env -i Y=2 timeout 5 git push",
        "echo $(git push) > out",
        "if true; then (git push); fi",
        "bash -ec 'sh -c \"git push\"'",
        "eval git push",
    ],
)
def test_a_command_is_found_inside_others(script):
    assert ["git", "push"] in list(simple_commands(script))


def test_text_is_not_a_command():
    assert list(simple_commands("echo 'git push' # git push")) == [["echo", "git push"]]


@given(
    st.lists(
        st.sampled_from(["$(", ")", "'", '"', "a ", "bash -c ", "eval ", "|", "\n", "<<", "é"])
    )
)
def test_any_script_can_be_taken_apart(pieces):
    assert all(words for words in simple_commands("".join(pieces)))


@pytest.mark.parametrize(
    "condition", ["context.missing", "9223372036854775807 + context.lines > 0"]
)
def test_an_error_denies(condition):
    rules = Rules([f'@tier("soft") {ANY} when {{ {condition} }};'])
    (rule,) = rules.matching(Action("publish", lines=1), "someone", "demo/shop")
    assert (rule.id, rule.hard) == ("error", True)


def test_rules_can_name_people_and_repositories():
    rules = Rules(['forbid (principal == User::"a", action, resource == Repository::"demo/shop");'])
    assert [len(rules.matching(Action("read"), who, "demo/shop")) for who in ("a", 'b"')] == [1, 0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f'// a ; b\n{ANY} when {{ context.path == ";" }};\n\n{ANY}', "The rule at line 4"),
        (f'@tier("gentle") {ANY};', "@tier must be one of hard, soft"),
        ('forbid (principal, action == Action::"shell", resource);', "shell"),
        (f"{ANY} when {{ context.lines == context.path }};", "line 1"),
        (f"{ANY} when {{ {'(' * 5000} }};", "Split it up"),
        (f"{ANY} when {{ {'if true then true else ' * 60} true }};", "Split it up"),
        ("/" * 70_000, "larger than 64 KB"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_mistake_in_a_rule_is_explained(text, said):
    with pytest.raises(Refused) as refusal:
        read_rules(text.encode(), "rules")
    assert said in refusal.value.failure.output


PIECES = [ANY, "permit (principal, action, resource)", " when { true }", ";", "\n", "//", '"', "@a"]


@given(st.lists(st.sampled_from(PIECES), max_size=8))
def test_no_file_that_is_accepted_lifts_a_built_in_rule(pieces):
    with contextlib.suppress(Refused):
        rules = Rules([read_rules("".join(pieces).encode(), "rules")])
        matched = rules.matching(Action("publish", forbidden=True), "a", "b")
        assert "forbidden-path" in [rule.id for rule in matched if rule.hard]


def changed(path, added=(), removed=(), status="M"):
    return ChangedFile(path, status, len(added), len(removed), tuple(added), tuple(removed))


TEST = ["def test_a():", "    assert a() == 1"]


@pytest.mark.parametrize(
    ("files", "factors"),
    [
        ([changed("src/a.py", ["x"]), changed("tests/test_a.py", TEST)], []),
        ([changed("tests/test_a.py", ["    assert a() == 2"], TEST[1:])], []),
        ([changed("test_a.py", [], TEST, "D"), changed("test_b.py", TEST, [], "A")], []),
        ([changed("tests/test_a.py", [], TEST, "D")], ["weakened-tests"]),
        (
            [changed("tests/test_a.py", ["def test_b():", "    assert b()"], TEST)],
            ["weakened-tests"],
        ),
        ([changed("tests/test_a.py", ["    # assert a() == 1"], TEST[1:])], ["weakened-tests"]),
        ([changed("tests/test_a.py", ["    assert True"], TEST[1:])], ["weakened-tests"]),
        ([changed("tests/test_a.py", ["@pytest.mark.skip"])], ["weakened-tests"]),
        ([changed("a.spec.ts", ["it.skip('a', () => {"], ["it('a', () => {"])], ["weakened-tests"]),
        ([changed(".github/workflows/ci.yml")], ["workflows"]),
        ([changed("docs/AGENTS.md"), changed(".github/agent.yml")], ["own-configuration"]),
        (
            [changed("app/migrations/0002.py"), changed("web/yarn.lock")],
            ["migrations", "dependencies"],
        ),
        ([changed("a.py", ["x"] * 1001)], ["size"]),
        ([changed(f"{n}.py") for n in range(31)], ["size"]),
    ],
)
def test_risk(files, factors):
    risk = assess(files)
    assert [factor.rule for factor in risk.factors] == factors
    assert (risk.level == "low") == (not factors)


ACTIONS = {
    "npm": Action("bash", tool="bash", line="npm install x"),
    "rm": Action("bash", tool="bash", line="rm x"),
    "write": Action("write", tool="write_file", path="docs/a.md"),
    "edit": Action("write", tool="edit_file", path="a.py"),
    "host": Action("connect", host="example.com"),
}


@pytest.mark.parametrize(
    ("scope", "covered"),
    [
        ("this_call", ""),
        ("all_session", "npm rm write edit host"),
        ("tool_type_session", "write"),
        ("tool_group_session", "write edit"),
        ("tool_type:Bash", "npm rm"),
        ("tool_group:file_write", "write edit"),
        ("bash_pattern:npm *", "npm"),
        ("write_path:docs/*", "write"),
        ("rule:rm", "rm"),
    ],
)
def test_scopes(scope, covered):
    ask = Ask(matter=Matter.TOOL_CALL, subject="x", tool="write_file")
    fields = {"id": "1", "task_id": "1", "digest": "", "created_at": 0, "expires_at": 0}

    def reach(status):
        approval = Approval(ask=ask, scope=scope, status=status, **fields)
        return [
            name for name, action in ACTIONS.items() if covers(approval, action, Rule(name, ""))
        ]

    assert is_scope(scope)
    assert reach(Decision.APPROVED) == covered.split()
    assert reach(Decision.DENIED) == []
