"""What the operator allows."""

from core.budget import Budget
from core.values import Value


class Limits(Value):
    budget: Budget = Budget()
    running_per_user: int = 3
    running_per_repo: int = 5
    models: tuple[str, ...] = ()
    """Those that a command may choose from. The first is the default."""
