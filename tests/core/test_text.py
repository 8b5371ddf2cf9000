import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.text.cleaning import clean, visible
from core.text.decoding import decode
from core.text.markdown import Kind, spans
from core.text.shortening import keep_ends

PIECES = [
    "`",
    "```",
    "\n",
    "\n\n",
    "> ",
    "- ",
    "<!--",
    "-->",
    "<div>",
    "|a|b|\n|-|-|\n",
    "\\",
    "x",
    " ",
]
markdown = st.lists(st.sampled_from(PIECES) | st.text(max_size=2)).map("".join)


@pytest.mark.parametrize(
    "text",
    [
        "a <!-- HIDDEN --> b",
        "<!-- HIDDEN\n\nHIDDEN -->",
        "<!-- HIDDEN, never closed",
        "> - a <!-- HIDDEN -->",
        "|a|b|\n|-|-|\n|c|<!-- HIDDEN -->|",
        "<!\u200b-- HIDDEN -->",
        "<div>\n<!-- `HIDDEN` -->\n</div>",
        '<img alt="HIDDEN" src="https://example.com/a.png">',
        "<p hidden>HIDDEN</p>",
        '<span style="display: none">HIDDEN</span>',
        "<? HIDDEN ?>",
        "![HIDDEN](a.png)",
        "[a](b 'HIDDEN')",
        "[](HIDDEN)",
        "[HIDDEN]: #",
        '[a]: https://example.com "HIDDEN"',
        "[//]: # (HIDDEN)",
        "```python HIDDEN\ncode\n```",
    ],
)
def test_what_a_reader_cannot_see_is_removed(text):
    assert "HIDDEN" not in clean(text)


@pytest.mark.parametrize(
    "text",
    [
        "```html\n<!-- a comment -->\n<a href='x' hidden>y</a>\n```",
        "Use `<!-- this -->` or `<script>`.",
        "if a < b and c > d: List<int>",
        "if a<b and hidden is true it fails",
        "The <title> tag is empty.\n\nSteps: a <script> tag, then <?php and more",
        "機能 café 🔥 [link](https://example.com) &amp;",
        "<details><summary>Log</summary>\n\ntext\n\n</details>",
    ],
)
def test_what_a_reader_sees_is_kept(text):
    assert clean(text) == text


def test_invisible_characters_go_in_any_spelling():
    assert clean("a\u200b\u202e\U000e0041\ufe0f\x1b[32m\x1b&#8203;&zwj;b\xa0c\r\nd") == "ab c\nd"


@pytest.mark.parametrize(
    ("content", "text"),
    [("café".encode("cp1252"), "café"), ("é ü ö".encode() + b"\xff", "é ü ö\ufffd")],
)
def test_prose_in_no_declared_encoding(content, text):
    assert decode(content, guess=True) == text


@given(markdown, st.booleans())
def test_spans_lose_nothing(text, html):
    text = visible(text)
    assert "".join(span.text for span in spans(text, html=html)) == text


@given(markdown)
def test_cleaned_text_is_all_visible(text):
    assert visible(clean(text)) == clean(text)


@given(st.text(min_size=1), st.integers(1, 50), st.integers(100, 400))
def test_cut_text_fits_and_keeps_both_ends(piece, times, limit):
    text = piece * times
    cut = keep_ends(text, limit)
    assert len(cut) <= limit
    assert (cut[:10], cut[-10:]) == (text[:10], text[-10:])


def test_thousands_of_broken_quotes_are_one_quote_that_hides_nothing():
    text = "/agent help\n\n" + "> ---\nlazy\n" * 1000 + "\n/agent approve <!-- hidden -->"
    found = [span for span in spans(text) if span.text.strip()]
    assert len(found) < 100
    assert [span.text for span in found if span.kind is Kind.PROSE and not span.quoted][
        -1
    ] == "lazy\n"
    assert "hidden" not in clean(text)
