"""Removing from a post whatever a person who read it would not have seen."""

import html
import re
import unicodedata

from core.text.markdown import Kind, spans

_BLANK_LETTERS = frozenset("\u034f\u115f\u1160\u17b4\u17b5\u180b\u180c\u180d\u2800\u3164\uffa0")
_UNUSUAL = re.compile(r"[^\t\n -~]")
_USUAL = b"\t\n" + bytes(range(ord(" "), ord("~") + 1))
_COLOUR = re.compile(r"\x1b\[[0-9;]{0,30}[mK]")
_ENTITY = re.compile(r"&(?:#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|[a-zA-Z]{2,32});")
# After a fence, only the first word does anything; the rest is not shown.
_FENCE_REMARK = re.compile(r"\A([ >]*+(?:`{3,}+|~{3,}+) *+[\w+#.-]*+)[^`\n]*+(?=\n)")
_VISIBLE_ADDRESS = r"(?:https?://|[/#.])[^\s<>()]{0,500}"

_HIDDEN = [
    # Only what is closed: an issue about `<title>` or `<?php` must not lose all that follows.
    (r"<(\w++)\s[^<>]{0,300}?(?:(?<=\s)hidden\b|display\s*:\s*none)[^<>]*+>[^<]*+</\1>", ""),
    (r"<\?[^<>]*+(?<=\?)>|<!\[CDATA\[[^<>]*+(?<=\]\])>|<![a-z][^<>]*+>", ""),
    # Attributes, of which only an address says anything that a reader could get at.
    (
        r"""<(/?[a-z][\w-]*+)((?:\s++[\w:.-]++(?:\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s<>"']++))?)++)"""
        r"\s*+/?>",
        lambda tag: _bare_tag(tag[1], tag[2]),
    ),
    # An image's description, a link's title, a link with no text, and link definitions.
    (r"!\[[^\[\]]*+\]", "![image]"),
    (r"""(\]\([^\s()\[]*+)\s++(?:"[^"]*+"|'[^']*+'|\([^()]*+\))\s*+\)""", r"\1)"),
    (r"\[\]\([^()]*+\)", ""),
    (
        r"""^[ >]*+\[(?!\^)([^\[\]]++)\]:\s*+(<[^<>\n]*+>|\S++)"""
        r"""(?:\s++(?:"[^"]*+"|'[^']*+'|\([^()]*+\)))?[ \t]*+$""",
        lambda link: _bare_definition(link[1], link[2]),
    ),
]


def visible(text: str) -> str:
    """Plain line ends, and no control, formatting or other invisible character."""
    if text.isascii() and not text.encode().translate(None, _USUAL):
        return text  # Several times as fast as the searches below.
    text = _COLOUR.sub("", text.replace("\r\n", "\n"))
    return _UNUSUAL.sub(lambda found: _visible_form(found[0]), text)


def spelled_out(text: str) -> str:
    """With every character that cannot be seen written as its escape."""
    return _UNUSUAL.sub(lambda c: c[0] if visible(c[0]) == c[0] else ascii(c[0])[1:-1], text)


def clean(markdown: str) -> str:
    """Markdown as it reads on the page. Code is shown as it is written, so it is kept."""
    text = visible(markdown)
    code: list[str] = []
    prose = []
    for span in spans(text):
        if span.kind is Kind.CODE:
            code.append(_FENCE_REMARK.sub(r"\1", span.text))
            prose.append(f"\0{len(code) - 1}\0")
        elif span.kind is Kind.PROSE:
            prose.append(span.text)
    text = "".join(prose)
    for pattern, replacement in _HIDDEN:
        text = re.sub(pattern, replacement, text, flags=re.I | re.S | re.M)  # type: ignore[call-overload]
    text = _ENTITY.sub(lambda entity: entity[0] if visible(html.unescape(entity[0])) else "", text)
    return re.sub(r"\0(\d+)\0|\0", lambda slot: code[int(slot[1])] if slot[1] else "", text).strip()


def _visible_form(character: str) -> str:
    if character in "\r\x85\u2028\u2029":
        return "\n"
    category = unicodedata.category(character)
    selector = "\ufe00" <= character <= "\ufe0f" or "\U000e0000" <= character <= "\U000e0fff"
    if selector or character in _BLANK_LETTERS or category in ("Cc", "Cf", "Cs", "Co"):
        return ""
    return " " if category == "Zs" else character


def _bare_tag(name: str, attributes: str) -> str:
    address = re.search(rf"""\s(?:href|src)=["']({_VISIBLE_ADDRESS})["']""", attributes)
    return f"<{name} {address[1]}>" if address else f"<{name}>"


def _bare_definition(label: str, target: str) -> str:
    is_link = len(label) <= 30 and re.fullmatch(r"https?://\S{1,500}", target)
    return f"[{label}]: {target}" if is_link else ""
