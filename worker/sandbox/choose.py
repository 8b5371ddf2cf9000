"""From the operator's setting to a sandbox."""

from collections.abc import Mapping
from typing import Literal

from core.addresses import Resolver, resolve_with_system
from worker.sandbox.bubblewrap import Bubblewrap
from worker.sandbox.container.sandbox import Containers
from worker.sandbox.protocol import Sandbox, SandboxOptions
from worker.sandbox.unconfined import Unconfined


def choose_sandbox(
    kind: Literal["bubblewrap", "container", "none"],
    options: SandboxOptions,
    host_environment: Mapping[str, str],
    resolver: Resolver = resolve_with_system,
) -> Sandbox:
    """Toolchains, mirrors and certificates are looked up in `host_environment`, on first use."""
    if kind == "none":
        return Unconfined(options, host_environment, resolver)
    if kind == "container":
        return Containers(options, host_environment, resolver)
    return Bubblewrap(options, host_environment, resolver)
