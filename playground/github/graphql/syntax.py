"""Parsing one GraphQL operation. Fragments, directives and block strings are refused."""

import re
from dataclasses import dataclass
from typing import Any

import orjson

TOKEN = re.compile(r'#.*|"(?:[^"\\\n]|\\.)*"|-?\d+|[_A-Za-z]\w*|[^\s,]', re.ASCII)
NAME = re.compile(r"[_A-Za-z]\w*", re.ASCII)


class Invalid(Exception):
    """The whole request is refused, and nothing in it runs."""


@dataclass(frozen=True)
class Variable:
    name: str


@dataclass(frozen=True)
class Selection:
    alias: str
    name: str
    arguments: dict[str, Any]
    children: list["Selection"]


@dataclass(frozen=True)
class Operation:
    root: str
    types: dict[str, str]
    defaults: dict[str, Any]
    selections: list[Selection]


class Parser:
    def __init__(self, text: str) -> None:
        self._tokens = [token for token in TOKEN.findall(text) if token[0] != "#"][::-1]

    def operation(self) -> Operation:
        root = "Mutation" if self._peek() == "mutation" else "Query"
        types, defaults = {}, {}
        if self._skip(root.lower()):
            if NAME.fullmatch(self._peek()):
                self._name()
            if self._skip("("):
                while not self._skip(")"):
                    self._expect("$")
                    name = self._key()
                    types[name] = self._name() + ("!" if self._skip("!") else "")
                    if self._skip("="):
                        defaults[name] = self._value()
        selections = self._selections()
        if self._tokens:
            raise self._error()
        return Operation(root, types, defaults, selections)

    def _selections(self) -> list[Selection]:
        self._expect("{")
        found = [self._selection()]
        while not self._skip("}"):
            found.append(self._selection())
        return found

    def _selection(self) -> Selection:
        alias = self._name()
        name = self._name() if self._skip(":") else alias
        arguments = self._pairs(")") if self._skip("(") else {}
        return Selection(alias, name, arguments, self._selections() if self._peek() == "{" else [])

    def _pairs(self, end: str) -> dict[str, Any]:
        pairs = {}
        while not self._skip(end):
            key = self._key()
            pairs[key] = self._value()
        return pairs

    def _value(self) -> Any:
        if self._skip("$"):
            return Variable(self._name())
        if self._skip("{"):
            return self._pairs("}")
        try:
            value = orjson.loads(self._peek())
        except orjson.JSONDecodeError:
            raise self._error() from None
        self._tokens.pop()
        return value

    def _key(self) -> str:
        name = self._name()
        self._expect(":")
        return name

    def _name(self) -> str:
        if not NAME.fullmatch(self._peek()):
            raise self._error()
        return str(self._tokens.pop())

    def _peek(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _skip(self, token: str) -> bool:
        return self._peek() == token and bool(self._tokens.pop())

    def _expect(self, token: str) -> None:
        if not self._skip(token):
            raise self._error()

    def _error(self) -> Invalid:
        return Invalid(f'Parse error on "{self._peek()}"' if self._tokens else "Unexpected end")
