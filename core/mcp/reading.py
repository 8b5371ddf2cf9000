"""Reading the operator's file, as JSON or YAML, and explaining each mistake by line and key."""

import difflib
import re
from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from core.config.reading import MAX_BYTES, Mistake, load_yaml
from core.mcp.model import McpFile, Server
from core.mcp.secrets import secrets_among, secrets_of
from core.text.decoding import Undecodable, decode

MAX_SERVERS = 20
_MOST_PROBLEMS = 10

Lines = dict[tuple[str | int, ...], int]

# Never two underscores together, which part a server's name from its tool's.
_NAME = re.compile(r"(?=.{1,30}$)[A-Za-z0-9-]+(?:_[A-Za-z0-9-]+)*")
_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+")|(?<![:/\w])//.*|(?<!\S)/\*(?s:.*?)\*/')
_REFERENCE = re.compile(r"\$\{(?:env:)?([^}]{0,200}?)(?::-([^}]{0,2000}))?\}")
# Of other programs. What someone let their editor do unasked is not carried over.
_IGNORED = ("autoApprove", "alwaysAllow", "description")
_EXPECTED = {
    "model_type": "must hold `key: value` pairs, with a `command` or a `url`",
    "dict_type": "must hold `name: value` pairs",
    "tuple_type": "must be a list, such as [one, two]",
    "string_type": "must be text",
    "bool_parsing": "must be true or false",
}


def read_mcp_file(content: bytes, folder: Path, variables: Mapping[str, str]) -> McpFile:
    """`variables` are those that `${NAME}` may stand for."""
    lines: Lines = {}
    used: dict[str, str] = {}
    servers: dict[str, Server] = {}
    problems = []
    try:
        top, entries = _entries(_load(content, lines), lines)
    except Mistake as mistake:
        raise ValueError(f"has a mistake. {str(mistake).removesuffix('.')}") from None
    for name, entry in entries.items():
        if isinstance(entry, dict):
            if str(entry.get("disabled")).lower() == "true":
                continue
            entry = {key: value for key, value in entry.items() if key not in _IGNORED}
        try:
            server = Server.model_validate(_expanded(entry, (top, name), lines, variables, used))
            servers |= {} if server.disabled else {name: server}
        except Mistake as mistake:
            problems.append(str(mistake))
        except ValidationError as invalid:
            problems += [_explain(error, top, name, lines) for error in invalid.errors()]
    if problems:
        raise ValueError(f"has a mistake. {' '.join(problems[:_MOST_PROBLEMS]).removesuffix('.')}")
    held = [secret for server in servers.values() for secret in secrets_of(server)]
    return McpFile(servers=servers, folder=folder, secrets=(*held, *secrets_among(used)))


def _load(content: bytes, lines: Lines) -> object:
    """JSON is YAML, but for its tabs and the comments that editors allow."""
    try:
        text = decode(content) if len(content) <= MAX_BYTES else ""
    except Undecodable as error:
        raise Mistake(error.line, f"this line {error}.") from None
    if not text.lstrip().startswith(("{", "//", "/*")):
        return load_yaml(content, lines)
    bare = _STRING_OR_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    try:
        return load_yaml(bare.replace("\t", " ").encode(), lines)
    except Mistake as mistake:
        mistake.args = (str(mistake).replace("YAML", "JSON").replace("indentation", "commas"),)
        raise


def _entries(document: object, lines: Lines) -> tuple[str, dict[str, object]]:
    """The file may be another program's too, so its other keys are left alone."""
    whole = document if isinstance(document, dict) else {}
    tops = [key for key in ("mcpServers", "servers") if key in whole]
    if len(tops) != 1 or not isinstance(entries := whole[tops[0]], dict):
        raise Mistake(1, "the file must have one `mcpServers`, with each server under its name.")
    top = tops[0]
    # In YAML, a slip of indentation puts a limit here, where it would limit nothing.
    if stray := next((key for key in whole if key in Server.model_fields), None):
        raise Mistake(lines[stray,], f"`{stray}` belongs under a server's name.")
    if len(entries) > MAX_SERVERS:
        raise Mistake(lines[top,], f"there are over {MAX_SERVERS} servers.")
    for name in entries:
        if not _NAME.fullmatch(name):
            problem = "a server's name must be up to 30 letters, digits, - and single _."
            raise Mistake(lines[top, name], problem)
    return top, entries


def _expanded(
    value: object,
    path: tuple[str | int, ...],
    lines: Lines,
    variables: Mapping[str, str],
    used: dict[str, str],
) -> object:
    def look_up(reference: re.Match[str]) -> str:
        name, default = reference.groups()
        if found := variables.get(name):
            used[name] = found
        elif default is None:
            shown = f"${{{name}}}" if re.fullmatch(r"[\w:-]+", name) else "a variable"
            problem = f"`{path[2]}` of `{path[1]}` uses {shown}, which is not set"
            raise Mistake(lines[path], f"{problem}, or is one of Shipmate's own.")
        return found or default

    if isinstance(value, dict):
        return {k: _expanded(v, (*path, k), lines, variables, used) for k, v in value.items()}
    if isinstance(value, list):
        return [_expanded(v, (*path, n), lines, variables, used) for n, v in enumerate(value)]
    return _REFERENCE.sub(look_up, value) if isinstance(value, str) and path[2:] else value


def _explain(error: ErrorDetails, top: str, name: str, lines: Lines) -> str:
    path, keys = (top, name, *error["loc"]), Server.model_fields
    line = next(lines[path[:end]] for end in range(len(path), 0, -1) if path[:end] in lines)
    if error["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(path[2]).lower()[:100], keys, 1)
        hint = f"Did you mean `{close[0]}`?" if close else f"These are: {', '.join(keys)}."
        key = f"`{path[2]}`" if re.fullmatch(r"[A-Za-z_ -]{1,20}", str(path[2])) else "this"
        return f"Line {line}: {key} is not a setting of `{name}`. {hint}"
    subject = " of ".join(f"`{part}`" for part in reversed(path[1:3]))
    if error["input"] is None:
        return f"Line {line}: {subject} has an empty value. Fill it in, or remove it."
    said = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f"Line {line}: {subject} {_EXPECTED.get(error['type'], said)}."
