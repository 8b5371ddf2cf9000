"""Markdown as safe HTML: a short list of tags is kept, and any other markup is shown as text."""

import re
from html import escape
from html.parser import HTMLParser

from markdown_it import MarkdownIt
from markupsafe import Markup

VOID = {"br", "hr"}
TAGS = {
    *("a", "b", "code", "del", "em", "i", "kbd", "s", "strong", "sub", "sup"),
    *("blockquote", "details", "li", "ol", "p", "pre", "summary", "ul"),
    *("h1", "h2", "h3", "h4", "h5", "h6", "table", "tbody", "td", "th", "thead", "tr"),
    *VOID,
}
ATTRIBUTES = {
    ("a", "href"): r"(https?://|mailto:|#|/(?![/\\]))\S*",
    ("details", "open"): r".*",
    ("ol", "start"): r"\d+",
    ("td", "style"): r"text-align:(left|center|right)",
    ("th", "style"): r"text-align:(left|center|right)",
}
TASK = re.compile(r"<li>(\s*<p>)?\[([ xX])\] ")


class Renderer:
    def __init__(self, *, images: bool = False) -> None:
        self._images = images
        self._markdown = MarkdownIt("commonmark", {"breaks": True})
        self._markdown.enable(["table", "strikethrough"])

    def __call__(self, text: str | None) -> Markup:
        sanitizer = Sanitizer(self._images)
        # "<![" opens a marked section, and the parser gives up on one that it does not know.
        sanitizer.feed(self._markdown.render(text or "").replace("<![", "&lt;!["))
        return Markup(TASK.sub(_checkbox, sanitizer.finish()))


class Sanitizer(HTMLParser):
    """Writes out only what it built itself. HTML comments have no handler, so they vanish."""

    def __init__(self, images: bool) -> None:
        super().__init__()
        self._images = images
        self._parts: list[str] = []
        self._open: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = dict(attrs)
        if tag == "img" and self._images:
            source, alt = (escape(values.get(name) or "") for name in ("src", "alt"))
            self._parts.append(f'<img src="{source}" alt="{alt}">')
        elif tag == "img":  # A link instead, so that showing a comment loads nothing.
            self.handle_starttag("a", [("href", values.get("src"))])
            self.handle_data(f"[image: {values.get('alt') or 'no description'}]")
            self.handle_endtag("a")
        elif tag in TAGS:
            kept = "".join(
                f' {name}="{escape(value or "")}"'
                for name, value in attrs
                if (tag, name) in ATTRIBUTES and re.fullmatch(ATTRIBUTES[tag, name], value or "")
            )
            self._parts.append(f"<{tag}{kept}>")
            if tag not in VOID:
                self._open.append(tag)
        else:
            self.handle_data(self.get_starttag_text() or "")

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)

    def handle_endtag(self, tag: str) -> None:
        if tag not in TAGS:
            self.handle_data(f"</{tag}>")
        elif tag in self._open:
            while (innermost := self._open.pop()) != tag:
                self._parts.append(f"</{innermost}>")
            self._parts.append(f"</{tag}>")

    def handle_data(self, data: str) -> None:
        self._parts.append(escape(data))

    def finish(self) -> str:
        """The HTML with every tag closed, so that one comment cannot swallow the next."""
        self.close()
        return "".join([*self._parts, *(f"</{tag}>" for tag in reversed(self._open))])


def _checkbox(match: re.Match[str]) -> str:
    checked = "" if match[2] == " " else " checked"
    return f'<li class="task">{match[1] or ""}<input type="checkbox" disabled{checked}> '
