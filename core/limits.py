"""What the operator allows."""

from core.budget import Budget
from core.security.scans import ScanSettings
from core.threads import Thread
from core.values import Value

HOUR = 3600
DAY = 24 * HOUR


class Limits(Value):
    budget: Budget = Budget()
    running_per_user: int = 3
    running_per_repo: int = 5
    tasks_per_hour: int = 30
    background_tasks_per_minute: int = 25
    background_tasks_per_hour: int = 300
    """Of campaigns and schedules together. GitHub allows 80 and 500 pull requests and comments."""
    automatic_runs_per_thread: int = 20
    daily_cost_usd: float = 100
    daily_cost_per_repo_usd: float | None = None
    daily_cost_per_user_usd: float | None = None
    models: tuple[str, ...] = ()
    """Those that a command may choose from. The first is the default."""
    rules: str = ""
    """In Cedar, and already found valid."""
    approval_threads: tuple[tuple[str, Thread], ...] = ()
    """For repositories that match the glob, a further place for every prompt."""
    content_policy: str = ""
    scans: ScanSettings = ScanSettings()
    home: str = ""
    """This server's public address, for links."""
