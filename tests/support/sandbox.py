"""Which sandbox the tests get. In CI it is always the real one."""

import asyncio
import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Literal

import pytest

from worker.sandbox.launcher import find_launcher
from worker.sandbox.protocol import SandboxUnavailable


@cache
def _obstacle() -> str:
    try:
        with ThreadPoolExecutor(1) as thread:  # The caller may be inside a running loop.
            thread.submit(asyncio.run, find_launcher(os.environ)).result()
    except SandboxUnavailable as unavailable:
        return str(unavailable)
    return ""


def sandbox_kind() -> Literal["bubblewrap", "none"]:
    if _obstacle() and os.environ.get("CI"):
        raise SandboxUnavailable(_obstacle())
    return "none" if _obstacle() else "bubblewrap"


needs_sandbox = pytest.mark.skipif(
    not os.environ.get("CI") and bool(_obstacle()), reason=_obstacle()
)
