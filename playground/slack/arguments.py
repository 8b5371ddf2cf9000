"""A call's arguments, which mean the same in a query, a form or JSON."""

from typing import Any

import orjson

from playground.slack.errors import SlackError
from playground.slack.records import CHANNELS, NAMES, Channel, Json


class Arguments:
    def __init__(self, values: Json) -> None:
        self._values = {name: value for name, value in values.items() if value is not None}

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def text(self, name: str, default: str = "") -> str:
        value = self._values.get(name, default)
        if not isinstance(value, str):
            raise SlackError("invalid_arguments", f"must provide a string [json-pointer:/{name}]")
        return value

    def required(self, name: str) -> str:
        if not self.text(name):
            raise SlackError("invalid_arguments", f"missing required field: {name}")
        return self.text(name)

    def flag(self, name: str) -> bool:
        return str(self._values.get(name)).lower() in ("1", "true")

    def count(self, name: str, default: int) -> int:
        value = str(self._values.get(name, default))
        if not value.isdecimal():
            raise SlackError("invalid_arguments", f"must provide a number [json-pointer:/{name}]")
        return int(value) or default

    def structure(self, name: str, error: str) -> Any:
        value = self._values.get(name)
        try:
            return orjson.loads(value) if isinstance(value, str) else value
        except orjson.JSONDecodeError:
            raise SlackError(error) from None

    def channel(self, *, joined: bool = True) -> Channel:
        channel = CHANNELS.get(self.required("channel"))
        if channel is None:
            raise SlackError("channel_not_found")
        if joined and not channel.joined:
            raise SlackError("not_in_channel")
        return channel

    def user(self, name: str = "user") -> str:
        if self.required(name) not in NAMES:
            raise SlackError("user_not_found")
        return self.text(name)
