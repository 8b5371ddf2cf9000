"""The bot's Markdown as HTML, so that a page says what the thread says."""

import re
from collections.abc import Sequence
from functools import lru_cache

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup, escape

_FOLD = re.compile(r"(?:<details><summary>[^<>&]*</summary>|</details>)\s*")
_MARKS = {
    ord("✅"): '<b class="good">✓</b>',
    ord("❌"): '<b class="bad">✗</b>',
    ord("⚠"): '<b class="warn">⚠</b>',
}


def _html(_: object, tokens: Sequence[Token], at: int, *__: object) -> str:
    """Only our own folds pass."""
    content = tokens[at].content
    return content if _FOLD.fullmatch(content) else str(escape(content))


def _text(_: object, tokens: Sequence[Token], at: int, *__: object) -> str:
    """Not every machine has a font with emoji."""
    return str(escape(tokens[at].content)).translate(_MARKS)


class _Parser(MarkdownIt):
    def validateLink(self, url: str) -> bool:  # noqa: N802
        return url.lower().startswith(("https://", "http://"))


_PARSER = _Parser("commonmark").enable("table").disable("image")
_PARSER.add_render_rule("text", _text)
_PARSER.add_render_rule("html_block", _html)
_PARSER.add_render_rule("html_inline", _html)


@lru_cache(128)
def as_html(markdown: str) -> Markup:
    # A table's alignment would be an inline style, which the content policy forbids.
    return Markup(re.sub(r'(<t[hd]) style="[^"]*"', r"\1", _PARSER.render(markdown)))
