"""Rewrite mutable default arguments, which Python creates once and shares between calls.

    def f(items=[]):      ->      def f(items=None):
        ...                           if items is None:
                                          items = []
                                      ...

Usage: python3 tools/fix_mutable_defaults.py FILE_OR_FOLDER...
"""

import ast
import sys
from pathlib import Path

LITERALS = (ast.List, ast.Dict, ast.Set, ast.ListComp, ast.DictComp, ast.SetComp)
FACTORIES = {"list", "dict", "set", "bytearray"}


def is_mutable(node):
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in FACTORIES
    return isinstance(node, LITERALS)


def mutable_defaults(function):
    arguments = function.args
    positional = reversed(arguments.posonlyargs + arguments.args)
    pairs = list(zip(positional, reversed(arguments.defaults)))[::-1]
    pairs += zip(arguments.kwonlyargs, arguments.kw_defaults)
    return [(argument.arg, default) for argument, default in pairs if is_mutable(default)]


def edits(function, lines):
    """Yield (start, end, replacement), with positions as (line, byte in the line)."""
    first = function.body[0]
    indent = lines[first.lineno - 1][: first.col_offset]
    if indent.strip():  # The body shares a line with the signature, so a guard has no place.
        return
    newline = b"\r\n" if lines[function.lineno - 1].endswith(b"\r\n") else b"\n"
    step = b"\t" if b"\t" in indent else b"    "
    guards = b""
    for name, default in mutable_defaults(function):
        start = (default.lineno, default.col_offset)
        yield start, (default.end_lineno, default.end_col_offset), b"None"
        guards += indent + f"if {name} is None:".encode() + newline
        guards += indent + step + f"{name} = {ast.unparse(default)}".encode() + newline
    if ast.get_docstring(function) is not None:
        line = first.end_lineno + 1
    else:
        line = min(node.lineno for node in [first, *getattr(first, "decorator_list", [])])
    yield (line, 0), (line, 0), guards


def rewrite(source):
    lines = source.splitlines(keepends=True)
    functions = (ast.FunctionDef, ast.AsyncFunctionDef)
    found = [node for node in ast.walk(ast.parse(source)) if isinstance(node, functions)]
    changes = [edit for function in found for edit in edits(function, lines)]

    def offset(line, column):
        return sum(map(len, lines[: line - 1])) + column

    # From the end backwards, so that no edit moves the ones still to be made.
    for start, end, replacement in sorted(changes, reverse=True):
        source = source[: offset(*start)] + replacement + source[offset(*end) :]
    return source


def main(targets):
    for target in map(Path, targets):
        for path in sorted(target.rglob("*.py")) if target.is_dir() else [target]:
            before = path.read_bytes()
            after = rewrite(before)
            if after != before:
                path.write_bytes(after)
                print(f"Replaced mutable default arguments in {path}")


if __name__ == "__main__":
    main(sys.argv[1:] or ["."])
