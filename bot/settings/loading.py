"""Reading settings, and naming every one that is missing or wrong in a single message."""

import copy
import difflib
import importlib.util
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self, TypeVar

from dotenv.parser import parse_stream
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from bot.settings import stored
from bot.settings.kinds import key_file
from bot.settings.model import GitHubSettings, Settings
from core.text.decoding import Undecodable, decode
from core.values import Value

V = TypeVar("V", bound=Value)

PREFIX = "SHIPMATE_"
MAX_FILE_BYTES = 256 * 1024

_NAMES = {*Settings.model_fields, *GitHubSettings.model_fields} - {"secret_paths"}
_FOR_THE_CLIENT = {"url", "token"}
_FILES_WITH_SECRETS = ("github_private_key", "git_remotes_file", "mcp_file")
_OF_AN_APP = {
    "github_app_id",
    "github_private_key",
    "github_webhook_secret",
    "github_client_id",
    "github_client_secret",
}
_MEANINGS = {
    "github_app_id": "the App ID or client ID from the App's settings page",
    "github_private_key": "the path of the App's .pem file, or its text",
    "github_webhook_secret": "the webhook secret from the App's settings page",
    "url": "the server's address, such as https://shipmate.example.com",
    "token": "an API key with the scopes agent.worker.lease and agent.worker.report",
    "command_prefix": "one word that starts with a slash, such as /agent",
}
_UNQUOTED_PEM = re.compile(r"""=[ \t]*(-----BEGIN [A-Z ]+-----\n[^-"']+-----END [A-Z ]+-----)""")


class CannotStart(Exception):
    """The message is all that the operator needs; no traceback goes with it."""


class WrongSettings(CannotStart):
    def __init__(self, problems: Sequence[str], notes: Sequence[str]) -> None:
        lines = "".join(f"\n  - {problem}" for problem in (*problems, *notes))
        super().__init__(f"Fix these settings, in the environment or in .env:{lines}")
        self.problems = problems


class SettingsReader:
    """Collects problems over several reads, until `check` reports them together."""

    def __init__(
        self, environment: Mapping[str, str], folder: Path, *plain: str, use_stored: bool = True
    ) -> None:
        """`plain` names the variables that count without the prefix too, as on Procfile hosts."""
        self._problems: list[str] = []
        self._file = folder.resolve() / ".env"
        self.given: dict[str, str] = {}
        """What the environment and .env say. What the set-up page stored lies beneath it."""
        self._given_as: dict[str, str] = {}
        self._others: dict[str, str] = {}
        """The variables that are not Shipmate's, which an operator's file may refer to."""
        for source in (self._read_file(), environment):
            foreign = (name for name in source if not name.startswith(PREFIX) and name not in plain)
            self._others |= {name: source[name] for name in foreign}
            for variable in (*plain, *(name for name in source if name.startswith(PREFIX))):
                if value := source.get(variable, "").strip():
                    name = variable.removeprefix(PREFIX).lower()
                    self.given[name], self._given_as[name] = value, variable
        data_dir = self.given.get("data_dir")
        place = Path(data_dir).expanduser() if data_dir else Settings().data_dir
        self._stored_file = place.resolve() / stored.FILE
        self.stored = self._read_stored() if use_stored else stored.Stored()
        beneath = self.stored.beneath(self.given)
        self._given_as |= {name: f"{name} in {self._stored_file}" for name in beneath}
        self._values = {**beneath, **self.given}

    @property
    def needs_setup(self) -> bool:
        """Whoever gave part of an App meant to give all of it, and is told what is missing."""
        return not (self.stored.finished or self.given.keys() & _OF_AN_APP)

    def supposing(self, kept: stored.Stored) -> Self:
        """A reader that finds `kept` in the data folder."""
        other = copy.copy(self)
        other.stored, other._problems = kept, []
        other._values = {**kept.beneath(self.given), **self.given}
        other._given_as = {name: self._given_as[name] for name in self.given}
        return other

    def without_an_app(self) -> Settings:
        """Like `server`, while the App is yet to be created."""
        try:
            GitHubSettings.model_validate(self._values)
        except ValidationError as invalid:
            wrong = (error for error in invalid.errors() if error["type"] != "missing")
            self._problems += dict.fromkeys(map(self._explain, wrong))
        return self.general(may_only_queue=True)

    def server(self) -> tuple[Settings, GitHubSettings]:
        github = self._read(GitHubSettings, {})
        settings = self.general(may_only_queue=True)
        if github is None:
            raise self._refusal()
        return settings, github

    def worker(self) -> Settings:
        for name in ("url", "token"):
            if name not in self._values:
                meaning = _MEANINGS[name]
                self._problems.append(f"{PREFIX}{name.upper()} is missing. Set it to {meaning}.")
        if not re.fullmatch("[!-~]{0,8000}", self._values.get("token", "")):
            self._problems.append(f"{PREFIX}TOKEN has spaces or other stray characters.")
        return self.general()

    def general(self, *, may_only_queue: bool = False) -> Settings:
        named = (self._values.get(name, "") for name in _FILES_WITH_SECRETS)
        files = (self._file, self._stored_file, *map(key_file, named))
        settings = self._read(Settings, {"secret_paths": [f for f in files if f and f.is_file()]})
        if settings and settings.model:
            provider = settings.model.partition(":")[0]
            if any(not other.startswith(f"{provider}:") for other in settings.other_models):
                self._problems.append(f"{PREFIX}OTHER_MODELS must all be from {provider}.")
            hosted = provider in ("anthropic", "openai") and not settings.model_base_url
            calls_it = settings.workers or not may_only_queue
            if hosted and calls_it and not settings.model_api_key:
                self._problems.append(f"{PREFIX}MODEL_API_KEY is missing: {provider} needs a key.")
        if settings and settings.content_policy_file and not settings.model:
            self._problems.append(f"{PREFIX}CONTENT_POLICY_FILE needs {PREFIX}MODEL to apply it.")
        if settings and settings.mcp_file.servers and not importlib.util.find_spec("mcp"):
            self._problems.append(f"{PREFIX}MCP_FILE needs an extra: pip install '.[mcp]'.")
        self._check_slack()
        if settings is None or self._problems:
            raise self._refusal()
        return settings

    def unknown(self) -> list[str]:
        notes = []
        for name in sorted(self._values.keys() - _NAMES - _FOR_THE_CLIENT):
            close = difflib.get_close_matches(name, _NAMES, 1, cutoff=0.75)
            guess = f" Did you mean {PREFIX}{close[0].upper()}?" if close else ""
            notes.append(f"{self._given_as[name]} is not a setting.{guess}")
        return notes

    def _check_slack(self) -> None:
        hears = self._values.keys() & {"slack_signing_secret", "slack_app_token"}
        if hears and "slack_bot_token" not in self._values:
            self._problems.append(f"{PREFIX}SLACK_BOT_TOKEN is missing: Slack needs it to post.")
        elif not hears and "slack_bot_token" in self._values:
            self._problems.append(
                f"{PREFIX}SLACK_SIGNING_SECRET is missing. Set it, or for Socket Mode, "
                f"{PREFIX}SLACK_APP_TOKEN."
            )

    def _read(self, kind: type[V], more: Mapping[str, object]) -> V | None:
        try:
            return kind.model_validate({**self._values, **more}, context=self._others)
        except ValidationError as invalid:
            self._problems += dict.fromkeys(map(self._explain, invalid.errors()))
            return None

    def _explain(self, error: ErrorDetails) -> str:
        name = str(error["loc"][0])
        variable = self._given_as.get(name, PREFIX + name.upper())
        if error["type"] == "missing":
            return f"{variable} is missing. Set it to {_MEANINGS[name]}."
        if error["type"] == "string_pattern_mismatch":
            return f"{variable} must be {_MEANINGS[name]}."
        if error["type"] == "int_parsing":
            return f"{variable} must be a whole number."
        if error["type"] == "too_short" and name == "secret_key":
            return f"{variable} must have at least {error['ctx']['min_length']} characters."
        said = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
        return f"{variable} {said}."

    def _refusal(self) -> CannotStart:
        return WrongSettings(self._problems, self.unknown())

    def _read_stored(self) -> stored.Stored:
        try:
            return stored.load(self._stored_file)
        except stored.Unreadable as error:
            raise CannotStart(str(error)) from None

    def _read_file(self) -> dict[str, str]:
        if not self._file.is_file():
            return {}
        try:
            if self._file.stat().st_size > MAX_FILE_BYTES:
                self._problems.append(f".env is larger than {MAX_FILE_BYTES // 1024} KB.")
                return {}
            text = decode(self._file.read_bytes()).replace("\xa0", " ")
        except OSError as error:
            self._problems.append(f".env cannot be read: {error.strerror}.")
            return {}
        except Undecodable as error:
            self._problems.append(f".env, line {error.line}, {error}.")
            return {}
        values = {}
        for entry in parse_stream(io.StringIO(_UNQUOTED_PEM.sub(r'="\1"', text))):
            source = entry.original.string
            line = entry.original.line + source.count("\n", 0, len(source) - len(source.lstrip()))
            if entry.error or (entry.key and entry.value is None):
                self._problems.append(f".env, line {line}, is not NAME=value. Check its quotes.")
            elif entry.key and entry.value:
                if entry.value[0] in "“‘„":  # noqa: RUF001
                    self._problems.append(
                        f".env, line {line}, has curly quotes. Use straight ones."
                    )
                values[entry.key.upper()] = entry.value
        return values
