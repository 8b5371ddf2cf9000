import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from bot.github import wording
from bot.wording.causes import EXPLANATIONS
from bot.wording.markdown import block, cell, code, quote, sentence, shorten
from core.failures import Cause
from core.ports import Reply

PARSER = MarkdownIt("commonmark").enable("table")
PIECES = ["@team", "fixes #1", "![a](b)", "<img src=x>", "&#64;team", "\\@team", "`", "```", "\n"]
MORE = [" ", "|", "\n|-|-|\n", "[a](", ")", "\\", "    ", "> ", "- ", "**", "<!--", "~~~", "\r"]
hostile = st.lists(st.sampled_from(PIECES + MORE), max_size=25).map("".join)


def effects(markdown):
    """What GitHub would act on, outside code."""
    html = re.sub(r"<code[^>]*>.*?</code>", " ", PARSER.render(markdown), flags=re.DOTALL)
    return re.findall(r"@team|\bfixes #1|<img|<!--", html)


@given(hostile)
def test_quoted_text_does_nothing_and_swallows_nothing(text):
    shown = f"{quote(text)}\n\nafter"
    assert effects(shown) == []
    assert PARSER.render(shown).endswith("<p>after</p>\n")


@given(hostile)
def test_code_stays_code(text):
    for shown in (
        code(text),
        block(text),
        f"- {sentence(text)} `a`",
        f"| a | b |\n|-|-|\n| {cell(text)} | c |",
    ):
        assert effects(shown) == []


def test_code_in_a_quote_is_exact():
    text = "Use `@property` on List<int>:\n\n```py\n@cache\nx = a < b\n```"
    html = PARSER.render(quote(text))
    assert "<code>@property</code> on List&lt;int&gt;" in html
    assert "@cache\nx = a &lt; b" in html


@given(
    st.lists(st.sampled_from(["```\n", "````py\n", "text " * 9, "\n", "~~~\n"])),
    st.integers(60, 200),
)
def test_shortened_text_fits_and_leaves_no_fence_open(pieces, limit):
    text = "".join(pieces) + "x" * limit + "!"
    short = shorten(text, limit)
    assert len(short) <= limit
    assert PARSER.render(short).endswith("<p><em>(Shortened to fit.)</em></p>\n")


@pytest.mark.parametrize("filler", ["line\n", "🔥", "`"])
def test_a_comment_fits_github_and_keeps_its_marker(filler):
    text = "<details><summary>Log</summary>\n\n```\n" + filler * 70_000
    body = wording.comment(Reply(text), "reply:1", "/agent")
    assert 30_000 < len(body) <= 65_536
    assert body.endswith("```\n\n</details>\n\n*(Shortened to fit.)*\n\n<!-- shipmate:reply:1 -->")


def test_every_cause_has_words():
    assert set(EXPLANATIONS) == set(Cause)
