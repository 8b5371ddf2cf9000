"""Finding the program, without importing the SDK."""

import importlib.util
from pathlib import Path

PROGRAM = "claude"


def bundled_folder() -> Path | None:
    """Only the SDK's own copy is ever run. One on PATH may be anyone's, and signed in."""
    sdk = importlib.util.find_spec("claude_agent_sdk")
    if sdk is None or sdk.origin is None:
        return None
    folder = Path(sdk.origin).with_name("_bundled")
    return folder if (folder / PROGRAM).is_file() else None
