"""Modals and App Home, and the triggers that allow a modal to open. A restart forgets them."""

import secrets
from collections.abc import Callable
from typing import Any

from playground.slack.blocks import checked_view
from playground.slack.errors import SlackError
from playground.slack.records import APP, BOT, TEAM, Json
from playground.slack.workspace import new_id

TRIGGER_SECONDS = 3


class Surfaces:
    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._triggers: dict[str, tuple[str, float]] = {}
        self._exchanged: set[str] = set()
        self.modals: dict[str, Json] = {}
        self.homes: dict[str, Json] = {}

    def trigger(self, user: str) -> str:
        trigger = f"{int(self._now())}.{secrets.token_hex(16)}"
        self._triggers[trigger] = user, self._now() + TRIGGER_SECONDS
        return trigger

    def open(self, trigger: str, view: Any) -> Json:
        modal = _view(view, "modal")
        if trigger not in self._triggers:
            raise SlackError("invalid_trigger_id")
        if trigger in self._exchanged:
            raise SlackError("exchanged_trigger_id")
        user, expires_at = self._triggers[trigger]
        if self._now() > expires_at:
            raise SlackError("expired_trigger_id")
        self._exchanged.add(trigger)
        self.modals[user] = modal
        return modal

    def publish(self, user: str, view: Any) -> Json:
        self.homes[user] = _view(view, "home")
        return self.homes[user]

    def submitted(self, user: str, view_id: str, answer: Json) -> None:
        """Do what the acknowledgement of a submission asks."""
        action = answer.get("response_action")
        if action in ("update", "push"):
            self.modals[user] = _view(answer.get("view"), "modal")
        elif action != "errors" and self.modals.get(user, {}).get("id") == view_id:
            del self.modals[user]


def _view(view: Any, kind: str) -> Json:
    return {
        "private_metadata": "",
        "callback_id": "",
        **checked_view(view, kind),
        "id": new_id("V"),
        "team_id": TEAM,
        "app_id": APP,
        "bot_id": BOT,
        "hash": secrets.token_hex(8),
        "state": {"values": {}},
    }
