"""Each parser of ours, with what must hold for any text, and the words of its language."""

import contextlib

from bot.commands import COMMANDS
from bot.commands.addressing import Audience
from bot.commands.parser import Mistake, parse
from bot.slack.targets import take_targets
from bot.slack.text import as_typed, said_to
from core.git.diffs import read_diff
from core.text.cleaning import clean, visible
from core.text.markdown import spans

_AUDIENCE = Audience("/agent", "shipmate", ("demo/*",))
_MARKDOWN = [
    "\n",
    "\n\n",
    " ",
    "    ",
    "> ",
    "- ",
    "1. ",
    "`",
    "```",
    "~~~",
    "\\",
    "|",
    "|-|",
    "<!--",
    "-->",
    "===",
    "a",
]


def commands(text):
    for said in (_AUDIENCE.addressed(text), _AUDIENCE.addressed(f"/agent {text}")):
        with contextlib.suppress(Mistake):
            invocation = parse(said or "", COMMANDS, "/agent")
            assert visible(invocation.text) == invocation.text
    quoted = "> " + visible(text).replace("\n", "\n> ")
    assert _AUDIENCE.addressed(quoted) is None


def slack(text):
    typed = as_typed(text)
    assert visible(typed) == typed
    rest, named = take_targets(said_to("U1", text, "/agent") or "", "https://git.test", _AUDIENCE)
    assert len(rest) <= len(text)
    assert all(target.repository.count("/") == 1 for target in named)


def anchors(text):
    patch = ("diff --git a/f b/f\n" + text.replace("diff --git ", "")).encode()
    (file,) = read_diff(b":100644 100644 0 0 M\0f\0", patch)
    for line in [line for line in file.lines if line.sign != " "][:3]:
        number, old = (line.old, True) if line.sign == "-" else (line.new, False)
        assert file.anchors(number, number, old=old)
        assert not file.anchors(number + 1, number, old=old)
        assert file.follow(line.old) >= 1
    assert file.numbered().count("\n") <= 2 * patch.count(b"\n")


def cleaner(text):
    shown, cleaned = visible(text), clean(text)
    assert "".join(span.text for span in spans(shown)) == shown
    assert visible(cleaned) == cleaned


PARSERS = {
    commands: [
        *_MARKDOWN,
        "/agent ",
        "@shipmate ",
        "fix ",
        "--budget",
        "=",
        "2",
        '"',
        "'",
        "“",
        "—",
        "--",
        "On ",
        "wrote:",
    ],
    slack: [
        "<@U1>",
        "<@U1|",
        "<",
        ">",
        "|",
        "&lt;",
        "&amp;",
        "`",
        "```",
        " ",
        "\n",
        "hi ",
        "demo/a",
        "#1",
        "http:",
        "https://git.test/",
        "/",
    ],
    anchors: [
        "@@ -1,3 +1,3 @@\n",
        "@@ -0,0 +1,999999 @@\n",
        "@@ -",
        "+a\n",
        "-a\n",
        " a\n",
        "\r\n",
        "\\ No newline\n",
    ],
    cleaner: [
        *_MARKDOWN,
        "<a ",
        "<b>",
        "</a>",
        ">",
        " hidden",
        "x=",
        '"',
        "'",
        "![",
        "[",
        "]",
        "](",
        "(",
        ")",
        "]: ",
        "&#0;",
        "&",
        "<?",
        "<![CDATA[",
        "\x1b[",
        "\u200b",
    ],
}
