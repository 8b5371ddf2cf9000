"""Slack's mrkdwn as safe HTML. Every tag is built here, so that text stays text."""

import re
from html import escape

from markupsafe import Markup

from playground.slack.records import CHANNELS, NAMES

ATOM = re.compile(r"```\n?(?P<block>.+?)```\n?|`(?P<code>[^`\n]+)`|<(?P<link>[^<>\n]+)>", re.S)
QUOTE = re.compile(r"^&gt; ?(.*)\n?", re.M)
STYLES = {"*": "b", "_": "i", "~": "s"}
STYLED = re.compile(r"(?<![^\W_])([*_~])(?=\S)([^\n]+?)(?<=\S)\1(?![^\W_])")
EMOJI = {
    "+1": "👍",
    "eyes": "👀",
    "hourglass_flowing_sand": "⏳",
    "no_entry": "⛔",
    "rocket": "🚀",
    "warning": "⚠️",
    "white_check_mark": "✅",
    "x": "❌",
}


def render(text: str) -> Markup:
    atoms: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        atoms.append(_atom(match))
        return f"\0{len(atoms) - 1}\0"

    # Code and links are set aside, so that a style may span them but never reach into them.
    html = _styled(emojize(_literal(ATOM.sub(set_aside, text.replace("\0", "")))))
    html = QUOTE.sub(r"<blockquote>\1</blockquote>", html)
    return Markup(re.sub("\0(\\d+)\0", lambda match: atoms[int(match[1])], html))


def plain(text: str) -> str:
    return emojize(_unescape(text))


def emojize(text: str) -> str:
    return re.sub(r":([\w+]+):", lambda match: EMOJI.get(match[1], match[0]), text)


def _styled(html: str) -> str:
    return STYLED.sub(lambda m: f"<{STYLES[m[1]]}>{_styled(m[2])}</{STYLES[m[1]]}>", html)


def _atom(match: re.Match[str]) -> str:
    if match["block"]:
        return f"<pre>{_literal(match['block'])}</pre>"
    if match["code"]:
        return f"<code>{_literal(match['code'])}</code>"
    target, _, label = match["link"].partition("|")
    if target.startswith(("http://", "https://", "mailto:")):
        return f'<a href="{_literal(target)}">{_literal(label or target)}</a>'
    sigil, name = target[:1], target[1:]
    if sigil == "#" and name in CHANNELS:
        return f"<mark>#{CHANNELS[name].name}</mark>"
    if sigil in ("@", "!"):
        return f"<mark>@{_literal(NAMES.get(name, name))}</mark>"
    return _literal(match[0])


def _unescape(text: str) -> str:
    return text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")


def _literal(text: str) -> str:
    return escape(_unescape(text))
