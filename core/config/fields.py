"""The kinds of value that configuration files are made of."""

import re
from typing import Annotated, TypeVar

from pathspec import GitIgnoreSpec
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)

from core.text.quantities import parse_duration, parse_usd
from core.values import Value


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _host(value: str) -> str:
    if "/" in value or ":" in value or value == "*":
        raise ValueError("must be a host name alone, such as example.com or *.example.com")
    return value.lower()


def glob(value: str) -> str:
    """A pattern that matches nothing by mistake would protect nothing, and nobody would notice."""
    value = "/" + value[2:] if value.startswith("./") else value
    if value.startswith("#") or re.search(r"\\[\w/*]|,", value) or len(value) > 500:
        raise ValueError("must be one pattern with forward slashes, such as secrets/**")
    GitIgnoreSpec.from_lines([value])
    return value


def _image(value: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w./:@-]{0,299}", value, re.ASCII):
        raise ValueError("must name an image in at most 300 characters, such as node:22")
    return value


def _name(value: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_-]{0,39}", value := value.lower()):
        raise ValueError(
            "must be one word of up to 40 letters, digits, - and _, such as add-licence"
        )
    return value


def _mention(value: str) -> str:
    if not re.fullmatch(r"@?[\w-]{1,39}(/[\w.-]{1,100})?", value):
        raise ValueError("must be a login or an org/team")
    return value.removeprefix("@")


listed = BeforeValidator(_listed)
ANY_CASE = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
_STRING = {"type": "string", "minLength": 1}
Text = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=10_000, pattern=r"^[^\x00]*$"
    ),
]
_ONE_OR_MANY = WithJsonSchema({"anyOf": [_STRING, {"type": "array", "items": _STRING}]})
_T = TypeVar("_T")
_Many = Annotated[tuple[_T, ...], Field(max_length=200), listed, _ONE_OR_MANY]
Texts = _Many[Text]
Hosts = _Many[Annotated[Text, AfterValidator(_host)]]
Globs = _Many[Annotated[Text, AfterValidator(glob)]]
Mentions = _Many[Annotated[Text, AfterValidator(_mention)]]
Name = Annotated[Text, AfterValidator(_name)]
ImageName = Annotated[str, AfterValidator(_image)]
_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})
Duration = Annotated[float, BeforeValidator(parse_duration), _NUMBER_OR_TEXT]
Usd = Annotated[float, BeforeValidator(parse_usd), _NUMBER_OR_TEXT]


class Section(Value):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _blank_is_absent(cls, value: object) -> object:
        if isinstance(value, dict):
            return {k: v for k, v in value.items() if v is not None or k not in cls.model_fields}
        return value
