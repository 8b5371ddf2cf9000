"""Splitting Markdown source into what is prose, what is code and what is hidden."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock


class Kind(Enum):
    PROSE = auto()
    CODE = auto()
    COMMENT = auto()
    """An HTML comment, which no reader sees."""


@dataclass(frozen=True)
class Span:
    kind: Kind
    text: str
    quoted: bool = False
    """Inside a block quote, a list or raw HTML: not something that the author says outright."""


_MAX_NESTING = 10
_BLOCKS = ("inline", "fence", "code_block", "html_block", "unparsed")
_LOOKS_A_LINE, _LOOKS_ANYWAY = 2 * _MAX_NESTING, 5000
_MARKUP = re.compile(r"\\.|`+|<!--", re.DOTALL)


def spans(text: str, *, html: bool = True) -> Iterator[Span]:
    """Spans that join up to exactly `text`, which must have plain line ends."""
    starts = [0, *(found.end() for found in re.finditer("\n", text)), len(text)]
    done = 0
    for token in _parser(html).parse(text):
        if token.map is None or token.type not in _BLOCKS:
            continue
        start, end = starts[token.map[0]], starts[min(token.map[1], len(starts) - 1)]
        if start < done:
            continue  # A table's later cell: its row has been handled.
        yield Span(Kind.PROSE, text[done:start], quoted=True)
        block, done = text[start:end], end
        if token.type == "inline":
            yield from _inline(block, quoted=token.level > 1, html=html)
        elif token.type in ("html_block", "unparsed"):
            yield from _html(block) if html else [Span(Kind.PROSE, block, quoted=True)]
        else:
            yield Span(Kind.CODE, block)
    yield Span(Kind.PROSE, text[done:], quoted=True)


@cache
def _parser(html: bool) -> MarkdownIt:
    # Only blocks are parsed here: the library gives no positions for what is inside them.
    parser = MarkdownIt("commonmark", {"html": html, "maxNesting": _MAX_NESTING})
    parser.block.ruler.before("blockquote", "unparsed", _give_up_on_quotes)
    return parser.enable("table").disable("inline")


def _give_up_on_quotes(state: StateBlock, start: int, end: int, _: bool) -> bool:
    """The library looks ahead to a blank line for each quote, so thousands of them take minutes.

    Past an allowance, the rest counts as one quote.
    """
    if not state.src.startswith(">", state.bMarks[start] + state.tShift[start]):
        return False
    blank = next((line for line in range(start, end) if state.isEmpty(line)), end)
    looks = state.env["looks"] = state.env.get("looks", 0) + blank - start
    if looks <= _LOOKS_ANYWAY + _LOOKS_A_LINE * len(state.bMarks):
        return False
    state.push("unparsed", "", 0).map = [start, end]
    state.line = end
    return True


def _inline(block: str, *, quoted: bool, html: bool) -> Iterator[Span]:
    closers: defaultdict[int, list[int]] = defaultdict(list)
    for run in re.finditer("`+", block):
        closers[len(run[0])].append(run.end())
    last_comment_end = block.rfind("-->") if html else -1
    done = position = 0
    while found := _MARKUP.search(block, position):
        position = found.end()
        ends = closers.get(len(found[0]), []) if found[0][0] == "`" else []
        if (index := bisect_right(ends, position)) < len(ends):
            kind, position = Kind.CODE, ends[index]
        elif found[0] == "<!--" and found.start() + 2 <= last_comment_end:
            kind, position = Kind.COMMENT, block.index("-->", found.start() + 2) + 3
        else:
            continue
        yield Span(Kind.PROSE, block[done : found.start()], quoted)
        yield Span(kind, block[found.start() : position], quoted)
        done = position
    yield Span(Kind.PROSE, block[done:], quoted)


def _html(block: str) -> Iterator[Span]:
    for index, part in enumerate(re.split(r"(<!--.*?(?:-->|\Z))", block, flags=re.DOTALL)):
        yield Span(Kind.COMMENT if index % 2 else Kind.PROSE, part, quoted=True)
