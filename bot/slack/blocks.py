"""From our Markdown to Slack's blocks, within its limits. Text stays text."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

Block = dict[str, Any]

MAX_SECTION = 2900
MAX_TOTAL = 9000
"""Characters of JSON. Slack has been seen to refuse 11,341, and the buttons need room too."""
MAX_SECTIONS = 40
SHORTENED = "_(Shortened to fit.)_"

_FENCE = "```"
_MARKS = {"strong": "*", "em": "_", "s": "~"}


def escape(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def section(mrkdwn: str) -> Block:
    # Without `verbatim`, Slack would make a live mention of a bare @here.
    return {"type": "section", "text": {"type": "mrkdwn", "text": mrkdwn, "verbatim": True}}


def sections(markdown: str, *, lead: str = "", ending: str = "") -> list[Block]:
    """`lead` is already mrkdwn. `ending` is Markdown that survives when the rest is shortened."""
    tail = _packed(_converted(ending))
    room = MAX_TOTAL - len(json.dumps(tail))
    kept: list[Block] = []
    pieces = _converted(markdown)
    for block in _packed([f"{lead} {pieces[0]}", *pieces[1:]] if lead and pieces else pieces):
        room -= len(json.dumps(block))
        if room < 0 or len(kept) == MAX_SECTIONS:
            return [*kept, section(SHORTENED), *tail]
        kept.append(block)
    return kept + tail


def _converted(markdown: str) -> list[str]:
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(markdown)
    try:
        return [piece for piece in _blocks(SyntaxTreeNode(tokens).children) if piece.strip()]
    except RecursionError:  # Emphasis can be nested without end.
        return [escape(markdown)]


def _packed(pieces: Sequence[str]) -> list[Block]:
    texts: list[str] = []
    for part in (part for piece in pieces for part in _split(piece)):
        if texts and _size(texts[-1] + part) < MAX_SECTION:
            texts[-1] += f"\n\n{part}"
        else:
            texts.append(part)
    return [section(text) for text in texts]


def _split(piece: str) -> Iterator[str]:
    """At line ends where it can. Each part of a code block is a code block."""
    fence = _FENCE if piece.startswith(_FENCE) else ""
    rest = piece.removeprefix(fence).removesuffix(fence)
    while rest.strip():
        head = rest[:MAX_SECTION]
        while _size(head) > MAX_SECTION:
            head = head[: len(head) * 3 // 4]
        if head != rest:
            whole_lines = head[: head.rfind("\n") + 1]
            unbroken = re.sub(
                r"(?:&\w{0,3}|<[^>]*+)\Z", "", head
            )  # Not inside an entity or a link.
            head = whole_lines if len(whole_lines) > len(head) // 2 else unbroken or head
        if head.strip():
            yield f"{fence}{head}{fence}"
        rest = rest[len(head) :]


def _size(text: str) -> int:
    return len(json.dumps(text))


def _blocks(nodes: Sequence[SyntaxTreeNode]) -> Iterator[str]:
    for node in nodes:
        match node.type:
            case "fence" | "code_block":
                code = escape(node.content).replace("``", "`\u2060`\u2060")
                yield f"{_FENCE}\n{code}{_FENCE}"
            case "heading":
                yield f"*{_inline(node)}*"
            case "blockquote":
                for piece in _blocks(node.children):
                    yield piece if piece.startswith(_FENCE) else re.sub("(?m)^", "> ", piece)
            case "bullet_list" | "ordered_list":
                yield "\n".join(_items(node))
            case "table":
                yield "\n".join(_rows(node))
            case "html_block":  # Ours alone: other people's HTML has been escaped by now.
                yield "".join(f"*{escape(t)}*" for t in re.findall("<summary>(.*?)<", node.content))
            case _:
                yield _inline(node)


def _items(node: SyntaxTreeNode) -> Iterator[str]:
    for number, item in enumerate(node.children, int(node.attrs.get("start", 1))):
        text = "\n".join(_blocks(item.children)).replace("\n", "\n    ")
        yield f"{number}. {text}" if node.type == "ordered_list" else f"• {text}"


def _rows(table: SyntaxTreeNode) -> Iterator[str]:
    """Slack has no tables: each row is a line, and each cell is named by its column."""
    names, *rows = (
        [_inline(cell) for cell in row.children] for part in table.children for row in part.children
    )
    for first, *cells in rows:
        named = [f"{name}: {cell}" for name, cell in zip(names[1:], cells, strict=False)]
        yield " · ".join([f"• {first}", *named])


def _inline(node: SyntaxTreeNode) -> str:
    inner = "".join(map(_inline, node.children))
    match node.type:
        case "text" | "html_inline":
            return escape(node.content)
        case "code_inline":
            return f"`{escape(node.content.replace('`', chr(0x2CB)))}`"
        case "softbreak" | "hardbreak":
            return "\n"
        case "link" if re.match("https?://", address := str(node.attrs["href"])):
            label = re.sub(r"<[^<>|]*+\||[<>`\n]", "", inner)
            return f"<{escape(address)}|{label}>"
    mark = _MARKS.get(node.type, "")
    return f"{mark}{inner}{mark}"
