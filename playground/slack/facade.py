"""Slack as the demo and the tests use it: its settings, its people, and what they can see."""

from copy import deepcopy

from playground.slack.hub import SlackHub
from playground.slack.people import People, find_channel
from playground.slack.records import BOT_USER, DIRECT, ROOMS, TEAM, USERS, Json
from playground.slack.workspace import snapshot


class Slack(People):
    def __init__(self, hub: SlackHub) -> None:
        super().__init__(hub)
        self.bot_token = hub.workspace.installation.bot_token
        self.app_token = hub.workspace.installation.app_token
        self.signing_secret = hub.workspace.installation.signing_secret
        self.team_id = TEAM
        self.bot_user_id = BOT_USER
        self.users = dict(USERS)
        self.channels = {name: channel.id for name, channel in ROOMS.items()}

    @property
    def api_url(self) -> str:
        return f"{self._workspace.url}/api/"

    @property
    def scopes(self) -> list[str]:
        """What the bot's token is said to have. No method is refused for lack of one."""
        return self._workspace.installation.scopes

    @property
    def request_url(self) -> str | None:
        """Where requests go while no socket is connected. A restart forgets it."""
        return self._hub.delivery.url

    @request_url.setter
    def request_url(self, url: str | None) -> None:
        self._hub.delivery.url = url

    @property
    def socket_connected(self) -> bool:
        return self._hub.sockets.connected

    def dm(self, name: str) -> str:
        return DIRECT[USERS[name]].id

    def messages(self, channel: str, thread_ts: str | None = None) -> list[Json]:
        """Everything in a channel, or one thread with its first message; oldest first."""
        workspace, place = self._workspace, find_channel(channel).id
        found = workspace.thread(place, thread_ts) if thread_ts else workspace.listed(place)
        return [snapshot(message) for message in found]

    def ephemerals(self, name: str) -> list[Json]:
        return [snapshot(message) for message in self._workspace.ephemerals(USERS[name])]

    def modal(self, name: str) -> Json | None:
        return deepcopy(self._hub.surfaces.modals.get(USERS[name]))

    def home(self, name: str) -> Json | None:
        return deepcopy(self._hub.surfaces.homes.get(USERS[name]))
