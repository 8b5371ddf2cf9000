"""Claude Code's tools and ours. Rules, prompts and events know each call by our name for it.

Its own shell is left out. A command in its sandbox could reach the gateway and the program itself,
and could not be given one call's hosts. So `Bash` is ours, with a new sandbox for each command.
"""

from collections.abc import Mapping

from worker.agents.tools.basic import Bash, EditFile, ReadFile, Tool, WriteFile
from worker.models.verbatim import Json

NATIVE = {"Read": ReadFile.name, "Edit": EditFile.name, "Write": WriteFile.name}
_OURS = {**NATIVE, "Bash": Bash.name}
_THEIRS = {ours: theirs for theirs, ours in _OURS.items()}
_FIELDS = {"file_path": "path", "offset": "start_line", "limit": "max_lines"}
_SAME = ("content", "old_string", "new_string", "replace_all")


def native(offered: Mapping[str, type[Tool]]) -> list[str]:
    return [theirs for theirs, ours in NATIVE.items() if ours in offered]


def served(offered: Mapping[str, type[Tool]]) -> dict[str, type[Tool]]:
    return {_THEIRS.get(n, n): tool for n, tool in offered.items() if n not in NATIVE.values()}


def translated(name: str, arguments: Json) -> tuple[str, Json]:
    if name in NATIVE:
        renamed = {ours: arguments[its] for its, ours in _FIELDS.items() if arguments.get(its)}
        arguments = renamed | {field: arguments[field] for field in _SAME if field in arguments}
    return _OURS.get(name, name), arguments


def portable(name: str, arguments: Json, tree: str) -> Json:
    """With a path from the tree's root: a later run may have its tree elsewhere."""
    path = arguments.get("file_path")
    if name in NATIVE and isinstance(path, str) and path.startswith(f"{tree}/"):
        return {**arguments, "file_path": path.removeprefix(tree).lstrip("/")}
    return arguments
