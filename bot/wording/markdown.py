"""Putting other people's text into Markdown so that it stays text."""

import re

from markdown_it import MarkdownIt

from core.text.cleaning import visible
from core.text.markdown import Kind, spans
from core.text.shortening import one_line

_BREAK = "\u2060"
"""A word joiner: unseen, and enough to stop a name or a keyword from being recognised."""
_SHORTENED = "\n\n*(Shortened to fit.)*"

_LIVE = re.compile(
    r"@(?=[\w\\*`\[])"
    r"|\b(?:c(?=lose[sd]?\b{ref})|f(?=ix(?:e[sd])?\b{ref})|r(?=esolve[sd]?\b{ref}))".replace(
        "{ref}", r"[^\w]{1,20}(?:(?<=#)\d|[\w.-]{1,100}/[\w.-]{1,100}#|https?://|GH-)"
    )
    + r"|!(?=\[)"
    r"|^[ \t>]*/(?=\w)",
    re.IGNORECASE | re.MULTILINE,
)


def code(text: str, limit: int = 200) -> str:
    text = one_line(visible(text), limit) or " "
    ticks = "`" * (_longest_backticks(text) + 1)
    return f"{ticks} {text} {ticks}" if len(ticks) > 1 else f"`{text}`"


def cell(text: str) -> str:
    """`code` for a table, where a bar would end the cell even inside backticks."""
    return code(text.replace("\\|", "\\ |")).replace("|", "\\|")


def block(text: str, language: str = "text") -> str:
    fence = "`" * max(3, _longest_backticks(text) + 1)
    return f"{fence}{language}\n{text.removesuffix(chr(10))}\n{fence}"


def details(summary: str, body: str) -> str:
    return f"<details><summary>{summary}</summary>\n\n{body}\n\n</details>"


def plain(text: str) -> str:
    """For a title or a commit message: it mentions nobody and closes nothing."""
    return _LIVE.sub(rf"\g<0>{_BREAK}", text)


def sentence(text: str, limit: int = 600) -> str:
    """One line of somebody's prose, to stand within a line of ours."""
    return _disarm(
        re.sub(r"[\\`*\[\]|~]|(?<!\w)_|^[#>+-]", r"\\\g<0>", plain(one_line(visible(text), limit)))
    )


def quote(markdown: str, limit: int = 20_000) -> str:
    """A model's Markdown, set apart. It pings nobody, and closes, loads and triggers nothing."""
    lines = shorten(visible(markdown).strip(), limit).split("\n")
    text = "\n".join(f"> {line}".rstrip() for line in lines)
    parts = (s.text if s.kind is Kind.CODE else _disarm(s.text) for s in spans(text, html=False))
    careful = "".join(parts)
    # If a full parse sees prose where `spans` saw code, give up keeping code exact.
    return _disarm(text) if _is_live(careful) else careful


def without_suggestions(markdown: str) -> str:
    """Beside the code, this fence would be a button that commits what nobody checked."""
    return re.sub(r"(?i)([`~]{3}[ \t]{0,20}s)(?=uggestion)", rf"\1{_BREAK}", markdown)


def shorten(markdown: str, limit: int) -> str:
    """At most `limit` characters, with a notice and with nothing left open."""
    if len(markdown) <= limit:
        return markdown
    room = limit - len(_SHORTENED)
    head = markdown[:room]
    while len(head) + len(closers := _closers(head)) > room:
        head = head[: min(len(head) - 1, max(room - len(closers), len(head) // 2))]
    return head + closers + _SHORTENED


def _closers(markdown: str) -> str:
    fence, depth = "", 0
    for line in markdown.split("\n"):
        found = re.match(r" {0,3}(`{3,}(?!.*`)|~{3,})(.*)", line)
        if found and not fence:
            fence = found[1]
        elif found and found[1].startswith(fence) and not found[2].strip():
            fence = ""
        elif not fence:
            depth += line.startswith("<details>") - line.startswith("</details>")
    return (f"\n{fence}" if fence else "") + "\n\n</details>" * max(depth, 0)


def _disarm(prose: str) -> str:
    return plain(re.sub(r"&(?=#?\w+;)", "&amp;", prose).replace("<", "&lt;"))


def _is_live(markdown: str) -> bool:
    for token in MarkdownIt("commonmark").enable("table").parse(markdown):
        children = token.children or []
        kinds = {token.type, *(child.type for child in children)}
        words = "".join(
            c.content if c.type == "text" else " " * (c.type == "softbreak") for c in children
        )
        if kinds & {"html_block", "html_inline", "image"} or _LIVE.search(f". {words}"):
            return True
    return False


def _longest_backticks(text: str) -> int:
    return max(map(len, re.findall("`+", text)), default=0)
