"""Reading `.github/agent.yml`, and explaining each mistake by key, line and likely fix."""

import difflib
import re
from collections.abc import Iterable
from typing import Any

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


class Mistake(Exception):
    def __init__(self, line: int, text: str) -> None:
        super().__init__(f"Line {line}: {text}")


def read_config(content: bytes, origin: str) -> RepoConfig:
    lines: dict[Path, int] = {}
    try:
        return RepoConfig.model_validate(load_yaml(content, lines) or {})
    except Mistake as mistake:
        problems = [str(mistake)]
    except ValidationError as invalid:
        found = sorted(_explain(error, lines) for error in invalid.errors())
        problems = [f"Line {line}: {text}" for line, text in found[:_MOST_PROBLEMS]]
    raise Refused(Cause.CONFIG_INVALID, "\n".join(problems), origin=origin)


def load_yaml(content: bytes, lines: dict[Path, int]) -> object:
    """Fills `lines` with the line of each value."""
    if len(content) > MAX_BYTES:
        raise Mistake(1, f"the file is larger than {MAX_BYTES // 1024} KB.")
    try:
        text = decode(content).replace("\xa0", " ")
        # YAML forbids tabs here, but they are invisible and mean nothing.
        text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
        _check_depth(text)
        root = yaml.compose(text, yaml.SafeLoader)
        return _plain(root, (), lines) if root else None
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


def _plain(node: yaml.Node, path: Path, lines: dict[Path, int]) -> object:
    """Scalars stay text, so that the commands `true` and `007` mean what they say."""
    line = lines.setdefault(path, node.start_mark.line + 1)
    if len(lines) > MAX_NODES or len(path) > MAX_DEPTH:
        raise Mistake(line, f"the file has over {MAX_NODES} values, or refers to itself.")
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*path, index), lines) for index, item in enumerate(node.value)]
    if isinstance(node, yaml.MappingNode):
        mapping = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise Mistake(line, "a key must be plain text. Put quotes around this value.")
            if name in mapping:
                raise Mistake(line, f"`{name}` is also on line {lines[*path, name]}. Keep one.")
            lines[*path, name] = line
            mapping[name] = _plain(value, (*path, name), lines)
        return mapping
    if re.match("[“‘„]", node.value):  # noqa: RUF001
        raise Mistake(line, 'this value is in curly quotes. Use straight ones: "like this".')
    return None if node.tag.endswith(":null") else node.value


def _explain(error: ErrorDetails, lines: dict[Path, int]) -> tuple[int, str]:
    path = error["loc"]
    line = next(lines[path[:end]] for end in range(len(path), -1, -1) if path[:end] in lines)
    key = ".".join(part for part in path if isinstance(part, str))
    subject = f"`{key}`" if key else "the file"
    context: dict[str, Any] = error.get("ctx", {})
    if error["type"] == "extra_forbidden":
        return line, f"{subject} is not a setting. {_likely_key(path)}"
    if error["type"] in ("enum", "literal_error"):
        choices = re.findall(r"'([^']+)'", context["expected"])
        guess = _guess(str(error["input"]), choices)
        return line, f"{subject} must be one of {', '.join(choices)}. {guess}".strip()
    if error["input"] is None:
        return line, f"{subject} is empty. Give it a value, or remove it."
    said = error["msg"].removeprefix("Value error, ")
    said = re.sub(r"^\w+ should", "must", said)
    return line, f"{subject} {_EXPECTED.get(error['type'], said)}."


def _likely_key(path: Path) -> str:
    section: type[BaseModel] = RepoConfig
    for name in path[:-1]:
        section = type(section.model_fields[str(name)].default)
    key = str(path[-1])
    for name, field in section.model_fields.items():
        if isinstance(field.default, BaseModel) and key in type(field.default).model_fields:
            return f"It belongs under `{name}`."
    return _guess(key, section.model_fields) or f"These are: {', '.join(section.model_fields)}."


def _guess(word: str, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower()[:100], list(choices), 1)
    return f"Did you mean `{close[0]}`?" if close else ""
