"""The playground as the demo and the tests use it."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Self

from aiohttp import web

from playground import loopback
from playground.github import downloads, oauth, registration, traffic
from playground.github.calls import Call
from playground.github.controls import Controls
from playground.github.git import transport
from playground.github.graphql import endpoint as graphql
from playground.github.hub import Hub
from playground.github.page import views
from playground.github.records import ROLES, App
from playground.github.rest import api
from playground.github.seeding import add_repository
from playground.github.webhooks import Delivery
from playground.slack.api import routes as slack_api
from playground.slack.facade import Slack
from playground.slack.hub import SlackHub
from playground.slack.page import views as slack_pane

# Room for the largest blob that GitHub takes, 40 MiB, in base64.
MAX_BODY_BYTES = 54 * 1024 * 1024


class Playground(Controls):
    """GitHub Enterprise Server and Slack on a loopback port, with all their state under `root`."""

    def __init__(
        self,
        root: Path,
        *,
        port: int = 0,
        now: Callable[[], float] = time.time,
        private_key: str | None = None,
    ) -> None:
        super().__init__(Hub(root.resolve(), now, private_key))
        self._port = port
        self._runner: web.AppRunner | None = None
        self.faults = self._hub.faults
        self._slack_hub = SlackHub(root.resolve(), now, lambda: self.url)
        self.slack = Slack(self._slack_hub)

    async def start(self) -> None:
        application = web.Application(
            middlewares=[loopback.local_only], client_max_size=MAX_BODY_BYTES
        )
        application.add_routes(slack_api.routes(self._slack_hub, self.faults, self._hub.calls))
        application.add_routes(registration.routes(self._hub))
        for routes in (api.routes, graphql.routes, downloads.routes, transport.routes):
            application.add_routes(traffic.watched(self._hub, routes(self._hub)))
        application.add_routes(oauth.routes(self._hub))
        application.add_routes(slack_pane.routes(self._slack_hub, self.slack))
        application.add_routes(views.routes(self._hub, slack_pane.TEMPLATES))
        listener = loopback.listen(self._port, preferred=self.app.port)
        self.app.port = listener.getsockname()[1]
        self._site.store.save(self.app)
        self._runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.25)
        await self._runner.setup()
        await web.SockSite(self._runner, listener, backlog=1024).start()

    async def stop(self) -> None:
        await self._slack_hub.disconnect()
        if self._runner:
            await self._runner.cleanup()
            self._runner = None
        await self._hub.webhooks.close()
        self._site.save_permissions()
        self._site.store.close()
        self._slack_hub.workspace.store.close()

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.stop()

    @property
    def url(self) -> str:
        if not self.app.port:
            raise RuntimeError("The playground has no address until it has been started.")
        return self._site.url

    @property
    def app(self) -> App:
        return self._site.app

    @property
    def webhook_url(self) -> str | None:
        """Where deliveries go. Once set to None, none is sent or logged.

        A restart forgets the address, whose port may have changed hands, but not that there is
        one: deliveries are logged as failed until it is set again.
        """
        return self._hub.webhooks.url

    @webhook_url.setter
    def webhook_url(self, url: str | None) -> None:
        self._hub.webhooks.url = url
        self.app.has_webhook = url is not None
        self._site.store.save(self.app)

    @property
    def webhook_form(self) -> bool:
        return self._hub.webhooks.form

    @webhook_form.setter
    def webhook_form(self, form: bool) -> None:
        self._hub.webhooks.form = form

    @property
    def permissions(self) -> dict[str, str]:
        """The installation's grants. Taking one away also weakens tokens already issued."""
        return self.app.permissions

    @permissions.setter
    def permissions(self, permissions: dict[str, str]) -> None:
        self.app.permissions = permissions

    @property
    def calls(self) -> list[Call]:
        return self._hub.calls.entries

    @property
    def deliveries(self) -> list[Delivery]:
        return self._hub.webhooks.log

    async def add_repository(
        self,
        full_name: str,
        *,
        source: Path | None = None,
        files: Mapping[str, str | bytes] | None = None,
        default_branch: str = "main",
        private: bool = True,
    ) -> None:
        """Serve a copy of a checkout, a folder or `files`, unless the name is already served."""
        await add_repository(self._site, full_name, source, files, default_branch, private)

    def set_role(self, full_name: str, login: str, role: str) -> None:
        """Give someone a role in a repository. A new login becomes a new person."""
        repo = self._repository(full_name)
        if role not in ROLES:
            raise ValueError(f"{role!r} is not a role. Use one of: {', '.join(ROLES)}.")
        account = self._site.ensure_account(login, "Bot" if login.endswith("[bot]") else "User")
        repo.roles[account.login] = role
        self._site.store.save(repo)

    async def redeliver(self, delivery: Delivery) -> Delivery:
        """Send a delivery again under its GUID, and return the attempt once it is answered."""
        return await self._hub.webhooks.redeliver(delivery)

    async def settled(self) -> None:
        """Wait until no delivery is in flight."""
        await self._hub.webhooks.settled()
