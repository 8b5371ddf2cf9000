"""Reading `.github/agent.yml`, and explaining each mistake by key, line and likely fix."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from core.config.model import RepoConfig
from core.failures import Cause, Refused
from core.text.decoding import Undecodable, decode

MAX_BYTES = 64 * 1024
MAX_NODES = 5_000
MAX_DEPTH = 10
_MOST_PROBLEMS = 10

Path = tuple[str | int, ...]
S = TypeVar("S", bound=BaseModel)

_EXPECTED = {
    "tuple_type": "must be a list, such as [one, two]",
    "dict_type": "must hold `name: value` pairs",
    "model_type": "must hold `key: value` pairs",
    "string_type": "must be text. Put quotes around it if it has a colon in it",
    "string_too_short": "must not be empty",
    "int_parsing": "must be a whole number",
    "bool_parsing": "must be true or false",
}
_SYNTAX_HINTS = {
    "\\t": "Indent with spaces, not tabs.",
    "'`'": "Remove the backticks around the file or the value.",
    "alias": "Put quotes around a value that starts with *.",
    "mapping values": "Check the indentation, and put quotes around a value with a colon in it.",
}


class Room(NamedTuple):
    """How large a file may be."""

    size: int = MAX_BYTES
    nodes: int = MAX_NODES


_USUAL = Room()


class Mistake(Exception):
    def __init__(self, line: int, text: str) -> None:
        super().__init__(f"Line {line}: {text}")


def read_config(content: bytes, origin: str) -> RepoConfig:
    return read_as(RepoConfig, content, origin)


def read_as(
    root: type[S],
    content: bytes,
    origin: str,
    room: Room = _USUAL,
    defaults: Mapping[str, object] | None = None,
) -> S:
    lines: dict[Path, int] = {(): 1}
    try:
        given = load_yaml(content, lines, room) or {}
        if defaults and isinstance(given, dict):
            given |= {key: value for key, value in defaults.items() if given.get(key) is None}
        return root.model_validate(given)
    except Mistake as mistake:
        problems = [str(mistake)]
    except ValidationError as invalid:
        problems = [f"Line {line}: {text}" for line, text in problems_of(root, invalid, lines)]
    raise Refused(Cause.CONFIG_INVALID, "\n".join(problems), origin=origin)


def problems_of(
    root: type[BaseModel], invalid: ValidationError, lines: dict[Path, int] | None = None
) -> list[tuple[int, str]]:
    found = (_explain(root, error, lines or {(): 1}) for error in invalid.errors())
    return sorted(found)[:_MOST_PROBLEMS]


def load_yaml(content: bytes, lines: dict[Path, int], room: Room = _USUAL) -> object:
    """Fills `lines` with the line of each value."""
    if len(content) > room.size:
        raise Mistake(1, f"the file is larger than {room.size // 1024} KB.")
    try:
        text = decode(content).replace("\xa0", " ")
        # YAML forbids tabs here, but they are invisible and mean nothing.
        text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
        _check_depth(text)
        root = yaml.compose(text, yaml.SafeLoader)
        return _plain(root, (), lines, room.nodes) if root else None
    except Undecodable as error:
        raise Mistake(error.line, f"this line {error}.") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise Mistake(line, "there is a control character here. Remove it.") from None
    except yaml.MarkedYAMLError as error:
        unclosed = re.search("flow|quoted|simple key", error.context or "")
        mark = error.context_mark if unclosed else error.problem_mark
        hints = (hint for sign, hint in _SYNTAX_HINTS.items() if sign in str(error))
        hint = next(hints, "Check its indentation, brackets and quotes.")
        line = mark.line + 1 if mark else 1
        raise Mistake(line, f"this is not valid YAML ({error.problem}). {hint}") from None


def _check_depth(text: str) -> None:
    """From the parser's events, because building the nodes recurses."""
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise Mistake(line, f"this is nested over {MAX_DEPTH} deep.")


def _plain(node: yaml.Node, path: Path, lines: dict[Path, int], most: int) -> object:
    """Scalars stay text, so that the commands `true` and `007` mean what they say."""
    line = lines.setdefault(path, node.start_mark.line + 1)
    if len(lines) > most or len(path) > MAX_DEPTH:
        raise Mistake(line, f"the file has over {most} values, or refers to itself.")
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*path, index), lines, most) for index, item in enumerate(node.value)]
    if isinstance(node, yaml.MappingNode):
        mapping = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise Mistake(line, "a key must be plain text. Put quotes around this value.")
            if name in mapping:
                raise Mistake(line, f"`{name}` is also on line {lines[*path, name]}. Keep one.")
            lines[*path, name] = line
            mapping[name] = _plain(value, (*path, name), lines, most)
        return mapping
    if re.match("[“‘„]", node.value):  # noqa: RUF001
        raise Mistake(line, 'this value is in curly quotes. Use straight ones: "like this".')
    return None if node.tag.endswith(":null") else node.value


def _explain(root: type[BaseModel], error: ErrorDetails, lines: dict[Path, int]) -> tuple[int, str]:
    path = error["loc"]
    line = next(lines[path[:end]] for end in range(len(path), -1, -1) if path[:end] in lines)
    key = ".".join(part for part in path if isinstance(part, str) and part != "[key]")
    subject = f"`{key}`" if key else "the file"
    context: dict[str, Any] = error.get("ctx", {})
    if error["type"] == "extra_forbidden":
        return line, f"{subject} is not a setting. {_likely_key(root, path)}"
    if error["type"] in ("enum", "literal_error"):
        choices = re.findall(r"'([^']+)'", context["expected"])
        guess = _guess(str(error["input"]), choices)
        return line, f"{subject} must be one of {', '.join(choices)}. {guess}".strip()
    if error["type"] == "missing":
        return line, f"{subject} is missing."
    if error["input"] is None:
        return line, f"{subject} is empty. Give it a value, or remove it."
    said = error["msg"].removeprefix("Value error, ")
    said = re.sub(r"^\w+ should", "must", said)
    return line, f"{subject} {_EXPECTED.get(error['type'], said)}."


def _sections_in(kind: object) -> Iterator[type[BaseModel]]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        yield kind
    for inner in get_args(kind):
        yield from _sections_in(inner)


def _likely_key(root: type[BaseModel], path: Path) -> str:
    section, parents, key = root, iter(path[:-1]), str(path[-1])
    for name in parents:
        kind = section.model_fields[str(name)].annotation
        if get_origin(kind) in (dict, tuple):
            next(parents)  # Which of its entries.
        section = next(_sections_in(kind))
    for name, field in section.model_fields.items():
        if isinstance(field.default, BaseModel) and key in type(field.default).model_fields:
            return f"It belongs under `{name}`."
    return _guess(key, section.model_fields) or f"These are: {', '.join(section.model_fields)}."


def _guess(word: str, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower()[:100], list(choices), 1)
    return f"Did you mean `{close[0]}`?" if close else ""
