"""The parts of the stand-in, wired together."""

from collections.abc import Callable
from pathlib import Path

from playground.slack.delivery import Delivery
from playground.slack.files import Files
from playground.slack.responses import Responses
from playground.slack.sockets import Sockets
from playground.slack.surfaces import Surfaces
from playground.slack.workspace import Workspace


class SlackHub:
    def __init__(self, root: Path, now: Callable[[], float], origin: Callable[[], str]) -> None:
        self.workspace = Workspace(root, now, origin)
        self.files = Files(self.workspace)
        self.responses = Responses(self.workspace)
        self.surfaces = Surfaces(now)
        self.sockets = Sockets()
        self.delivery = Delivery(self.workspace, self.sockets)

    async def disconnect(self) -> None:
        await self.sockets.close()
        await self.delivery.close()
