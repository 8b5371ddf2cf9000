import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bot.commands.addressing import Audience
from bot.slack.blocks import escape, sections
from bot.slack.context import _all_text
from bot.slack.targets import Target, take_targets
from bot.slack.text import as_typed, said_to
from bot.wording.markdown import block, code, quote
from core.text.cleaning import visible

PIECES = [
    "<!here>",
    "<@U1>",
    "&lt;!here&gt;",
    "`",
    "```",
    "\n",
    "\n\n",
    "[<!here>](http://a)",
    "> ",
    "&",
]
hostile = st.lists(
    st.sampled_from([*PIECES, "🔥" * 400, "x" * 2000, "- ", "|a|b|\n|-|-|\n"]), max_size=20
).map("".join)


def mrkdwn(markdown):
    return "\n".join(section["text"]["text"] for section in sections(markdown))


@pytest.mark.parametrize(
    ("markdown", "converted"),
    [
        ("### Title\n**bold** *it* ~~no~~ `a<b`", "*Title*\n\n*bold* _it_ ~no~ `a&lt;b`"),
        ("[a & b](https://example.com/?x=1&y=2)", "<https://example.com/?x=1&amp;y=2|a &amp; b>"),
        ("[click](mailto:a@example.com)", "click"),
        ("3. a\n4. b\n   - c", "3. a\n4. b\n    • c"),
        ("|Check|After|\n|-|-|\n|`t`|ok|", "• `t` · After: ok"),
        ("<details><summary>Log</summary>\n\n```py\nx\n```\n\n</details>", "*Log*\n\n```\nx\n```"),
    ],
)
def test_markdown_is_converted(markdown, converted):
    assert mrkdwn(markdown) == converted


def test_emphasis_without_end_is_shown_as_it_is():
    assert "x" in mrkdwn("*" * 1500 + "x" + "*" * 1500)


def test_an_alerts_attachments_and_blocks_are_part_of_its_text():
    alert = {
        "text": "",
        "blocks": [{"type": "section", "text": {"type": "mrkdwn", "text": "ZeroDivisionError"}}],
        "attachments": [{"title": "checkout", "fields": [{"title": "line", "value": "12"}]}],
    }
    assert _all_text(alert).split() == ["ZeroDivisionError", "checkout", "line", "12"]


@given(hostile)
def test_any_text_fits_and_pings_nobody(text):
    blocks = sections(f"start\n\n{quote(text)}\n\n{block(text)}\n\n{code(text)}", ending="the end")
    texts = [section["text"]["text"] for section in blocks]
    assert all(0 < len(each.strip()) <= 3000 and not re.search("<[!@#]", each) for each in texts)
    assert len(blocks) < 50
    assert len(json.dumps(blocks)) < 10_000
    assert texts[-1] == "the end"


@given(st.text())
def test_what_slack_escapes_is_read_back(text):
    assert as_typed(escape(text)) == visible(text)


@pytest.mark.parametrize(
    ("wire", "said"),
    [
        ("<@B> fix", "fix"),
        (
            "hey <@B|shipmate>, /agent fix it for <@U2|them> in <#C1|dev>",
            "fix it for @them in #dev",
        ),
        ("Please don't let <@B> approve this", None),
        ("Thanks <@B>!", None),
        ("It crashes.\n<@B> fix List<String> or a<b || c>d", "fix List<String> or a<b || c>d"),
        ("fix", "fix"),
        ("try `<@B> fix`", None),
        ("&gt; <@B> fix\nwhat?", None),
    ],
)
def test_what_is_said_to_the_bot(wire, said):
    assert said_to("B", wire, "/agent") == said


@pytest.mark.parametrize(
    ("text", "rest", "targets"),
    [
        ("fix it, unlike demo/a#1", "fix it, unlike demo/a#1", [Target("demo/a", None, True)]),
        ("fix a/b#4 now", "fix now", [Target("a/b", 4)]),
        ("fix https://git.example/a/b/issues/4#issuecomment-1", "fix", [Target("a/b", 4)]),
        ("fix https://other.example/a/b/issues/4", "fix https://other.example/a/b/issues/4", []),
        (
            "ask is src/app.py used in demo/shop?",
            "ask is src/app.py used in demo/shop?",
            [Target("demo/shop", None, True)],
        ),
        (
            "fix it in demo/a or demo/b",
            "fix it in demo/a or demo/b",
            [Target("demo/a", None, True), Target("demo/b", None, True)],
        ),
    ],
)
def test_targets(text, rest, targets):
    audience = Audience("/agent", "shipmate", ("demo/*",))
    assert take_targets(text, "https://git.example", audience) == (rest, targets)
