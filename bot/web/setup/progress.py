"""The steps of set-up. Each is tried, then written to disk, before the next is offered."""

import base64
import re
from collections.abc import Awaitable, Callable, Mapping

from bot.hosting import startup
from bot.hosting.vault import same
from bot.settings import stored
from bot.settings.loading import PREFIX, SettingsReader, WrongSettings
from bot.settings.model import Settings
from bot.settings.secrets import redactor_for
from bot.web.setup import forms, github
from bot.web.setup.forms import Form, Mistake
from core.clock import Clock
from core.failures import Unavailable
from core.model_options import ModelOptions

TryModel = Callable[[str, ModelOptions], Awaitable[str | None]]
"""Says what is wrong, if anything is."""


class Progress:
    def __init__(
        self,
        reader: SettingsReader,
        environment: Mapping[str, str],
        clock: Clock,
        try_model: TryModel,
    ) -> None:
        self.kept = reader.stored
        self.given = reader.given
        self.settings = reader.without_an_app()
        self._reader = reader
        self._environment = environment
        self._clock = clock
        self._try_model = try_model

    @property
    def values(self) -> dict[str, str]:
        """The settings so far, with those of an App that is being created."""
        drafted = self.kept.draft.settings if self.kept.draft else {}
        return {**drafted, **self.kept.settings, **self.given}

    @property
    def public_url(self) -> str | None:
        return self.values.get("public_url", "").rstrip("/") or None

    @property
    def has_app(self) -> bool:
        return "github_app_id" in self.kept.settings

    @property
    def to_copy(self) -> str:
        """As lines of a .env file, which hosts' own forms take too."""
        lines = self.kept.beneath(self.given)
        if key := lines.get("github_private_key"):
            lines["github_private_key"] = base64.b64encode(key.encode()).decode()
        return "\n".join(f"{PREFIX}{name.upper()}={value}" for name, value in lines.items())

    def draft_app(self, form: Form) -> None:
        draft = github.draft(form, self.given)
        self._supposing(draft.settings)
        if earlier := self.kept.draft:  # GitHub's page for it may still be open in another tab.
            draft = draft.but(state=earlier.state)
        self._keep(draft=draft)

    async def fetch_app(self, code: str, state: str) -> None:
        draft, server = self.kept.draft, github.server(self.values)
        if draft is None or not same(state, draft.state):
            raise Mistake("That App was not asked for here, so it was not taken.")
        async with startup.http_session(self.settings, server.api_url, self._environment) as http:
            app = await github.convert(server, code, http)
        settings = {**self.kept.settings, **draft.settings, **app.settings}
        self._keep(settings=settings, draft=None, app_name=app.name, app_page=app.page)

    async def choose_model(self, form: Form) -> None:
        typed = forms.take(
            form, "provider", "model", "model_api_key", "model_base_url", "model_price"
        )
        provider = typed.pop("provider", "")
        if "model" in typed:
            typed["model"] = f"{provider}:{typed['model'].removeprefix(f'{provider}:')}"
            if "model_price" in typed:  # It must not pass to a model that is chosen later.
                typed["model_price"] = f"{typed['model']}={typed['model_price']}"
        values = self._replacing("model", typed)
        settings = self._supposing(values)
        if not settings.model:
            raise Mistake("Model is missing. Give its name as the provider writes it.")
        if objection := await self._try_model(settings.model, settings.model_options):
            raise Mistake(redactor_for(settings, None, self._environment).redact(objection))
        self._keep(settings=values)

    async def connect_slack(self, form: Form) -> None:
        hears = "slack_signing_secret" if self.public_url else "slack_app_token"
        typed = forms.take(form, "slack_bot_token", hears, "slack_users")
        # With no public address, people cannot link their own accounts.
        needed = ("slack_bot_token", hears, *(() if self.public_url else ("slack_users",)))
        if missing := [name for name in needed if name not in {**typed, **self.given}]:
            raise Mistake(*(f"{forms.LABELS[name]} is missing." for name in missing))
        if "slack_users" in typed:
            pairs = re.sub(" *= *", "=", typed["slack_users"])
            typed["slack_users"] = re.sub("[, ]+", ",", pairs)
        values = self._replacing("slack_", typed)
        await self._try_slack(self._supposing(values))
        self._keep(settings=values)

    def finish(self) -> None:
        try:
            self._reader.supposing(self.kept).server()
        except WrongSettings as wrong:
            raise Mistake(*wrong.problems) from None
        self._keep(finished=True)

    async def _try_slack(self, settings: Settings) -> None:
        from bot.slack.client import Slack, SlackSaysNo  # Not even imported without Slack.

        bot_token, app_token = (
            token.get_secret_value() if token else ""
            for token in (settings.slack_bot_token, settings.slack_app_token)
        )
        tried = "bot token"
        async with startup.http_session(
            settings, settings.slack_api_url, self._environment
        ) as http:
            slack = Slack(settings, bot_token, http, self._clock)
            try:
                await slack.identity()
                if app_token:
                    tried = "app-level token"
                    await slack.call("apps.connections.open", app_token=app_token)
            except SlackSaysNo as refusal:
                raise Mistake(f"Slack rejected the {tried} ({refusal.error[:100]}).") from None
            except Unavailable:
                raise Mistake("Slack did not answer. Try again, or skip it for now.") from None

    def _replacing(self, group: str, typed: Mapping[str, str]) -> dict[str, str]:
        others = {k: v for k, v in self.kept.settings.items() if not k.startswith(group)}
        return {**others, **typed}

    def _supposing(self, values: dict[str, str]) -> Settings:
        try:
            return self._reader.supposing(self.kept.but(settings=values)).without_an_app()
        except WrongSettings as wrong:
            raise Mistake(*map(forms.in_the_pages_words, wrong.problems)) from None

    def _keep(self, **changes: object) -> None:
        """If the disk fails, memory still has what GitHub will not give twice."""
        path, self.kept = self.settings.data_dir / stored.FILE, self.kept.but(**changes)
        try:
            stored.save(path, self.kept)
        except OSError as error:
            self.kept = self.kept.but(finished=False)
            raise Mistake(
                f"Cannot write {path}: {error.strerror}. Nothing is lost while Shipmate "
                "keeps running. Mend that, and carry on."
            ) from None
