"""What rules are written about. Every action has every attribute, so none can be missing."""

from dataclasses import asdict, dataclass
from typing import Literal, get_args

Verb = Literal["bash", "read", "write", "connect", "publish", "mcp"]


@dataclass(frozen=True)
class Action:
    verb: Verb
    tool: str = ""
    command: str = ""
    """The whole of a bash call."""
    line: str = ""
    """One simple command in it, without its quotes."""
    program: str = ""
    subcommand: str = ""
    arguments: tuple[str, ...] = ()
    host: str = ""
    listed: bool = False
    path: str = ""
    protected: bool = False
    forbidden: bool = False
    change: str = ""
    risk: str = ""
    files: int = 0
    lines: int = 0
    server: str = ""
    operation: str = ""
    """A tool's name as its MCP server gives it."""
    read_only: bool = False

    @property
    def context(self) -> dict[str, object]:
        context = asdict(self) | {"arguments": list(self.arguments)}
        del context["verb"]
        return context


def cedar_schema() -> str:
    kinds = {str: "String", bool: "Bool", int: "Long", list: "Set<String>"}
    fields = ", ".join(f"{k}: {kinds[type(v)]}" for k, v in Action("bash").context.items())
    return (
        f"entity User; entity Repository; action {', '.join(get_args(Verb))} appliesTo "
        f"{{principal: User, resource: Repository, context: {{{fields}}}}};"
    )
