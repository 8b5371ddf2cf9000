import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bot.commands import COMMANDS
from bot.commands.addressing import Audience
from bot.commands.parser import Mistake, parse

AUDIENCE = Audience("/agent", "shipmate", ("demo/*",))
PIECES = ["/agent", "fix", "--budget", "--draft", "=", "5", "`", "```", "> ", "<!--", "-->", "\n"]
comments = st.lists(st.sampled_from([*PIECES, " ", '"', "—", "\\"]) | st.text(max_size=3)).map(
    "".join
)


def read(comment):
    addressed = AUDIENCE.addressed(comment)
    if addressed is None:
        return None
    said = parse(addressed, COMMANDS, "/agent")
    return said.command.verb, said.text, said.options


@pytest.mark.parametrize(
    "comment",
    [
        "/Agent Fix --Budget 5",
        "   /agent fix --budget 5\r\n",
        "/agent\xa0fix\xa0--budget\xa05",
        "/agent fix —budget 5",
        "/agent fix –budget 5",  # noqa: RUF001
        "/agent fix --budget=$5",
        "/agent fix --budget “5”",
        "/agent fix --budget='5.00'",
        "\ufeff/agent: fix. --budget 5",
        "@Shipmate[bot] fix --budget 5",
        "Some words first.\n\n/agent fix --budget 5",
        "Some words first.\n/agent fix --budget 5",
        "> quoted\n\n```\ncode\n```\n/agent fix --budget 5",
        "/agent fix --budget 5\n-- \nThe team\nexample.com",
        "/agent fix --budget 5\n\nSent from my phone",
        "/agent fix --budget 5\n\nOn Mon, 1 May, visitor\n<v@example.com> wrote:\n> /agent cancel",
    ],
)
def test_read_as_the_clean_form(comment):
    assert read(comment) == read("/agent fix --budget 5")
    assert read(comment)[2].limits.max_cost_usd == 5


@pytest.mark.parametrize(
    "comment",
    [
        "/agents fix",
        "see /agent fix",
        "@shipmates fix",
        "- /agent fix",
        "> a\n/agent fix",
        "~~~\n/agent fix",
    ],
)
def test_not_addressed(comment):
    assert read(comment) is None


@pytest.mark.parametrize(
    "text",
    [
        "the --verbose flag",
        "`--draft` is ignored",
        "it — really",
        "this\nSent from the app, the form loses its date. Leave the API alone.",
        "don't touch it",
        "a\n\n```\n  --draft\n```",
    ],
)
def test_text_stays_text(text):
    _, kept, options = read(f"/agent fix {text}")
    assert (kept, options.draft) == (text, False)


@pytest.mark.parametrize(
    ("comment", "problem"),
    [
        ("stauts", "Did you mean `/agent status`?"),
        ("fix it --budgte 1", "Did you mean `--budget`?"),
        ("remember", "That needs some text, as in `/agent remember prices"),
        ("ask", "needs some text"),
        ("fix --budget", "needs a value"),
        ("fix --base --draft", "needs a value"),
        ("fix --budget 0", "above zero"),
        ("fix --budget -1", "above zero"),
        ("fix --budget nan", "above zero"),
        ("fix --budget 1,5", "above zero"),
        ("fix --max-turns 2.5", "whole number"),
        ("fix --draft=no", "stand alone"),
        ("fix --budget 1 --budget 2", "twice"),
        ("status --draft", "not an option of `status`"),
        ("fix " + "x" * 10_001, "over 10,000 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes_are_named(comment, problem):
    with pytest.raises(Mistake) as mistake:
        read(f"/agent {comment}")
    assert problem in str(mistake.value)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.verb)
def test_every_example_is_its_own_command(command):
    assert {read(f"/agent {example}")[0] for example in command.examples} == {command.verb}


@given(comments)
def test_any_comment_is_a_command_a_mistake_or_nothing(comment):
    with contextlib.suppress(Mistake):
        said = read(f"/agent {comment}")
        assert said is None or said[0] in {command.verb for command in COMMANDS}


@given(comments)
def test_nothing_quoted_or_fenced_is_heard(comment):
    lines = f"/agent fix\n{comment}".splitlines()
    assert read("\n".join(f"> {line}" for line in lines)) is None
    assert read("\n".join(["~" * 200, *lines, "~" * 200])) is None
