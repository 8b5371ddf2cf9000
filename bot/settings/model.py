"""Every setting. Its variable is its name in capitals, after `SHIPMATE_`."""

from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import ConfigDict, Field, SecretStr

from bot.remotes.registry import Registry
from bot.settings import kinds
from bot.slack.incoming import SLACK
from core.budget import Budget
from core.config.fields import ANY_CASE, Duration, Usd
from core.limits import DAY, Limits
from core.mcp.model import McpFile
from core.model_options import ModelOptions
from core.threads import Thread
from core.values import Value

_DEFAULTS = Limits()


class GitHubSettings(Value):
    github_app_id: Annotated[str, Field(pattern=r"^(\d+|Iv[\w.]+)$")]
    github_private_key: kinds.PrivateKey
    github_webhook_secret: SecretStr
    github_url: kinds.Address = "https://github.com"
    allowed_repos: kinds.RepositoryGlobs = ()
    github_client_id: str | None = None
    github_client_secret: SecretStr | None = None
    public_url: kinds.Address | None = None
    github_events: Annotated[Literal["auto", "webhooks", "polling"], ANY_CASE] = "auto"
    poll_interval: Duration = 10

    @property
    def web_url(self) -> str:
        """People give either address of a server, so both are understood."""
        return self.github_url.removesuffix("/api/v3").replace("://api.github.com", "://github.com")

    @property
    def api_url(self) -> str:
        host = urlsplit(self.web_url).netloc
        if host == "github.com" or host.endswith(".ghe.com"):
            return f"https://api.{host}"
        return f"{self.web_url}/api/v3"


class Settings(Value):
    model_config = ConfigDict(protected_namespaces=())

    data_dir: kinds.Place = Field(default_factory=lambda: user_data_path("shipmate"))
    database_url: kinds.DatabasePlace | None = None
    bucket_url: kinds.BucketUrl | None = None
    bucket_endpoint: kinds.Address | None = None
    bucket_region: str | None = None
    bucket_key_id: str | None = None
    bucket_secret: SecretStr | None = None
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 3000
    command_prefix: Annotated[str, Field(pattern=r"^[/!.@][\w-]{1,40}$")] = "/agent"
    workers: Annotated[int, Field(ge=0, le=256)] = 2
    log_level: Annotated[Literal["debug", "info", "warning", "error"], ANY_CASE] = "info"

    slack_bot_token: SecretStr | None = None
    slack_signing_secret: SecretStr | None = None
    slack_app_token: SecretStr | None = None
    slack_api_url: kinds.Address = "https://slack.com/api"
    slack_users: kinds.SlackUsers = Field(default_factory=dict)
    slack_default_repos: kinds.ChannelRepositories = Field(default_factory=dict)
    slack_approval_channels: kinds.RepositoryChannels = Field(default_factory=dict)

    model: kinds.ModelName | None = None
    other_models: kinds.ModelNames = ()
    model_api_key: SecretStr | None = None
    model_base_url: kinds.Address | None = None
    model_price: kinds.Prices = Field(default_factory=dict)
    model_max_output: Annotated[int, Field(ge=256)] = ModelOptions.max_output
    model_context: Annotated[int, Field(ge=4096)] | None = None

    sandbox: Annotated[Literal["bubblewrap", "container", "none"], ANY_CASE] = "bubblewrap"
    sandbox_images: kinds.ImageNames = ()
    sandbox_engine: Annotated[Literal["podman", "docker"], ANY_CASE] | None = None
    sandbox_paths: kinds.ExistingPlaces = ()
    sandbox_env: kinds.Variables = Field(default_factory=dict, repr=False)
    sandbox_memory_mb: kinds.Count = 4096
    sandbox_processes: kinds.Count = 1024
    private_hosts: kinds.Names = ()
    ca_bundle: kinds.ExistingPlace | None = None

    max_cost_usd: Usd = _DEFAULTS.budget.max_cost_usd
    max_turns: kinds.Count = _DEFAULTS.budget.max_turns
    max_duration: Duration = _DEFAULTS.budget.max_duration
    max_tool_calls: kinds.Count = _DEFAULTS.budget.max_tool_calls
    max_tokens: kinds.Count = _DEFAULTS.budget.max_tokens
    max_prompts: kinds.Count = _DEFAULTS.budget.max_prompts
    max_daily_cost_usd: Usd = _DEFAULTS.daily_cost_usd
    max_daily_cost_per_repo_usd: Usd | None = None
    max_daily_cost_per_user_usd: Usd | None = None
    max_tasks_per_hour: kinds.Count = _DEFAULTS.tasks_per_hour
    max_automatic_runs_per_thread: kinds.Count = _DEFAULTS.automatic_runs_per_thread
    max_background_tasks_per_minute: kinds.Count = _DEFAULTS.background_tasks_per_minute
    max_background_tasks_per_hour: kinds.Count = _DEFAULTS.background_tasks_per_hour
    max_running_per_user: kinds.Count = _DEFAULTS.running_per_user
    max_running_per_repo: kinds.Count = _DEFAULTS.running_per_repo

    url: kinds.Address | None = None
    token: SecretStr | None = None

    secret_key: Annotated[SecretStr, Field(min_length=32)] | None = None
    admins: kinds.Names = ()
    oidc_issuer: kinds.Address | None = None
    oidc_audience: str = "shipmate"
    oidc_login_claim: str = "preferred_username"
    api_writes_per_minute: kinds.Count = 60
    api_reads_per_minute: kinds.Count = 600
    keep_tasks: Duration = 90 * DAY
    keep_artifacts: Duration = 30 * DAY

    osv_url: kinds.Address = "https://api.osv.dev"

    # Each of these names a file, and holds what was read from it.
    rules_file: kinds.RulesFile = ""
    blocked_patterns_file: kinds.PatternsFile = ()
    content_policy_file: kinds.TextFile = ""
    git_remotes_file: kinds.RemotesFile = Field(default_factory=Registry)
    mcp_file: kinds.ServersFile = Field(default_factory=McpFile)

    secret_paths: tuple[Path, ...] = ()
    """Not a variable: the files that settings were read from, which no sandbox may show."""

    @property
    def database(self) -> Path:
        """SQLite's file, which is not used if there is a `postgres_url`."""
        return (
            self.database_url
            if isinstance(self.database_url, Path)
            else self.data_dir / "shipmate.db"
        )

    @property
    def postgres_url(self) -> str | None:
        return (
            self.database_url.get_secret_value()
            if isinstance(self.database_url, SecretStr)
            else None
        )

    @property
    def limits(self) -> Limits:
        named = [name for name in Limits.model_fields if hasattr(self, f"max_{name}")]
        return Limits(
            **{name: getattr(self, f"max_{name}") for name in named},
            budget=Budget(
                **{name: getattr(self, name) for name in Budget.model_fields if hasattr(self, name)}
            ),
            approval_threads=tuple(
                (glob.lower(), Thread(channel=SLACK, address=channel))
                for glob, channel in self.slack_approval_channels.items()
                if self.slack_bot_token
            ),
            rules=self.rules_file,
            content_policy=self.content_policy_file,
            models=(self.model, *self.other_models) if self.model else (),
        )

    @property
    def model_options(self) -> ModelOptions:
        return ModelOptions(
            api_key=self.model_api_key.get_secret_value() if self.model_api_key else None,
            base_url=self.model_base_url,
            prices={name or self.model or "": price for name, price in self.model_price.items()},
            max_output=self.model_max_output,
            context=self.model_context,
        )
