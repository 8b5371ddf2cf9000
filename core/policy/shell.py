"""Taking a bash command apart for the rules.

This is a courtesy: a script or a variable hides anything from it. The sandbox and the review of
the patch are the boundary.
"""

import posixpath
import re
import shlex
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import tree_sitter
import tree_sitter_bash

_MAX_NESTING = 4
_SHELLS = {"bash", "sh", "dash", "zsh"}
_WRAPPERS = {
    "env",
    "time",
    "timeout",
    "nice",
    "nohup",
    "sudo",
    "command",
    "exec",
    "xargs",
    "stdbuf",
}
_WRAPPER_ARGUMENT = re.compile(r"-.*|\w+=.*|\d+(\.\d+)?[smhd]?|\{\}", re.DOTALL)
_TAKES_A_VALUE = {"-C", "-c", "--git-dir", "--work-tree", "--prefix"}


def simple_commands(script: str, nesting: int = 0) -> Iterator[list[str]]:
    """Each command's words. One behind a wrapper or in `bash -c` comes beside the outer one."""
    nodes = [tree_sitter.Parser(_bash()).parse(script.encode()).root_node]
    while nodes:
        node = nodes.pop()
        nodes += reversed(node.named_children)
        if node.type == "command":
            parts = node.children_by_field_name("name") + node.children_by_field_name("argument")
            yield from _unwrapped([_word(part) for part in parts], nesting)


def subcommand(words: list[str]) -> str:
    """The first argument that is neither an option nor an option's value."""
    pairs = pairwise(words)
    return next((w for before, w in pairs if w[:1] != "-" and before not in _TAKES_A_VALUE), "")


@cache
def _bash() -> tree_sitter.Language:
    return tree_sitter.Language(tree_sitter_bash.language())


def _word(node: tree_sitter.Node) -> str:
    source = (node.text or b"").decode(errors="replace")
    try:
        return " ".join(shlex.split(source)) if len(source) < 5000 else source
    except ValueError:
        return source


def _unwrapped(words: list[str], nesting: int) -> Iterator[list[str]]:
    if not words:
        return
    program, arguments = posixpath.basename(words[0]), words[1:]
    yield [program, *arguments]
    if nesting >= _MAX_NESTING:
        return
    if program in _WRAPPERS:
        own = (n for n, word in enumerate(arguments) if not _WRAPPER_ARGUMENT.fullmatch(word))
        yield from _unwrapped(arguments[next(own, len(arguments)) :], nesting + 1)
    elif program == "eval":
        yield from simple_commands(" ".join(arguments), nesting + 1)
    elif program in _SHELLS:
        for flag, script in pairwise(arguments):
            if re.fullmatch("-[a-z]*c[a-z]*", flag):
                yield from simple_commands(script, nesting + 1)
