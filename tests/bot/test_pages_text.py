"""Diffs and Markdown, as the dashboard shows them."""

import html
import re

from hypothesis import given
from hypothesis import strategies as st

from bot.web import diffs
from bot.web.prose import as_html
from core.text.cleaning import spelled_out

PIECES = ["<b>", "<img src=x>", "</details>", "<details open>", "<summary>", "![a](http://a/)"]
PIECES += ["[a](javascript:1)", "<javascript:1>", "`", "\n", "\n\n", "> ", "|a|\n|:-|\n", '"', "<"]
LINE = st.text(st.characters(codec="utf-8", exclude_characters="\n\r"), max_size=40)


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_markdown_gives_only_harmless_elements(markdown):
    tags = set(re.findall(r"<([^/>][^>]*)>", as_html(markdown)))
    harmless = r'p|code.*|pre|blockquote|br /|table|thead|tbody|tr|th|td|a href="https?://[^"]*"'
    assert [tag for tag in tags if not re.fullmatch(harmless, tag)] == []


@given(st.lists(LINE | st.sampled_from(["++ b/x", "diff --git a/x b/x", "if a < '<b>': # &"])))
def test_every_added_line_is_shown_as_it_is_under_its_number(lines):
    patch = "diff --git a/a b.py b/a b.py\n--- /dev/null\n+++ b/a b.py\n@@ -0,0 +1 @@\n"
    read = diffs.read((patch + "".join(f"+{line}\n" for line in lines)).encode())
    shown = [
        (line.path, line.new, html.unescape(re.sub("<[^>]*>", "", marked)))
        for line, marked in diffs.coloured(read)[1:]
    ]
    assert shown == [("a b.py", n, spelled_out(line)) for n, line in enumerate(lines, 1)]


def test_a_line_that_is_cut_says_so():
    [(_, shown)] = diffs.coloured([diffs.Line("a.js", "added", "<" * 2500)])
    assert shown.endswith("&lt;<mark>500 more characters</mark>")
