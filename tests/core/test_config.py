import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.config.model import RepoConfig
from core.config.reading import read_config
from core.failures import Refused

TEXT = "# café\ngate: Strict\nsetup: npm ci\nverify:\n  - true\n  - echo é\n"
TEXT += "budget: {max_duration: 1h30m}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", " \t\n"])
def test_a_file_as_people_save_it(encoding, newline):
    config = read_config(TEXT.replace("\n", newline).encode(encoding), "agent.yml")
    assert (config.setup, config.verify) == (("npm ci",), ("true", "echo é"))
    assert config.budget.max_duration == 5400


@pytest.mark.parametrize("text", ["", "# nothing\n", "---\n", "setup:\nbudget:\n"])
def test_blank_means_the_defaults(text):
    assert read_config(text.encode(), "agent.yml") == RepoConfig()


LAUGHS = "a: &a [x,x,x,x,x,x,x,x,x]\n" + "".join(
    f"{name}: &{name} [{f'*{before},' * 9}]\n"
    for before, name in zip("abcdefg", "bcdefgh", strict=True)
)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("gate: strict\nverfy: [x]", "Line 2: `verfy` is not a setting. Did you mean `verify`?"),
        (
            "gate: strikt",
            "Line 1: `gate` must be one of strict, regression_only, informational. Did",
        ),
        (
            "budget:\n  max_turn: 3",
            "Line 2: `budget.max_turn` is not a setting. Did you mean `max_turns`",
        ),
        ("max_turns: 3", "It belongs under `budget`."),
        ("budget:\n  max_cost_usd: lots", "Line 2: `budget.max_cost_usd` must be an amount"),
        ("budget: {max_turns: 0}", "`budget.max_turns` must be greater than or equal to 1."),
        ("verify:\n  - a\n  - echo b: c", "Line 3: `verify` must be text. Put quotes"),
        ("verify:\n\t- a", "Indent with spaces, not tabs."),
        ("verify: [a\ngate: strict\n\n", "Line 1: this is not valid YAML"),
        ("network: [*.example.com]", "Put quotes around a value that starts with *."),
        ("network: [https://example.com]", "must be a host name alone"),
        ("gate: strict\ngate: informational", "Line 2: `gate` is also on line 1."),
        ("verify: [“npm test”]", "curly quotes"),
        ("recipes:\n  default:", "Line 2: `recipes.default` is empty."),
        ("```yaml\ngate: strict\n```", "Remove the backticks"),
        ("- a", "Line 1: the file must hold `key: value` pairs."),
        (b"gate: strict\nverify: caf\xe9", "Line 2: this line is not valid UTF-8"),
        ("a: " + "[" * 5000, "nested over 10 deep"),
        ("a: &a [*a]", "refers to itself"),
        (LAUGHS, "over 5000 values"),
        ("#" * 70_000, "larger than 64 KB"),
    ],
    ids=lambda value: repr(value[:25]),
)
def test_a_mistake_is_explained(text, said):
    with pytest.raises(Refused) as refusal:
        read_config(text if isinstance(text, bytes) else text.encode(), "agent.yml")
    assert said in refusal.value.failure.output


WORDS = [
    *RepoConfig.model_fields,
    ": ",
    "\n",
    "  ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    "x",
    "1",
    "? ",
    "&a ",
    "*a",
]


@given(st.lists(st.sampled_from(WORDS)).map(lambda words: "".join(words).encode()) | st.binary())
def test_any_file_is_refused_or_survives_being_stored(content):
    with contextlib.suppress(Refused):
        config = read_config(content, "agent.yml")
        assert RepoConfig.model_validate(config.model_dump(mode="json")) == config
