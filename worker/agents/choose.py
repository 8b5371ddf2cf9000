"""Making the agent that a run's terms name."""

import asyncio
import importlib
from typing import TYPE_CHECKING

from core.clock import Clock
from core.control import Assignment, ControlPlane
from core.failures import Cause, Refused
from core.model_options import ModelOptions
from worker.agents.bump import Bump
from worker.agents.claude_code.installation import bundled_folder
from worker.agents.protocol import Agent, Crew
from worker.agents.recipe import Recipe

if TYPE_CHECKING:
    from worker.models.meter import Meter
    from worker.models.providers import Connection


class Agents:
    def __init__(self, options: ModelOptions, clock: Clock) -> None:
        self._clock = clock
        self._options = options
        self._connections: dict[str, Connection] = {}
        self._connecting = asyncio.Lock()

    async def choose(self, assignment: Assignment, control: ControlPlane) -> Crew:
        terms = assignment.terms
        if (group := assignment.task.order.fixing) and group.bump_to:
            return Crew(Bump(group, group.bump_to), None)
        if terms.model is None:
            return Crew(Recipe(terms.recipe or ""), None)
        connection = await self.connect(terms.model)

        from worker.models.meter import Meter

        meter = Meter(
            connection, control, assignment.lease, self._clock, assignment.discussion.images
        )
        return Crew(
            Recipe(terms.recipe) if terms.recipe else await _agent(terms.agent, meter), meter
        )

    async def connect(self, model: str) -> "Connection":
        """The libraries take seconds to import: not at start-up, and not on the event loop."""
        async with self._connecting:
            if model not in self._connections:
                self._connections[model] = await asyncio.to_thread(self._connect, model)
        return self._connections[model]

    async def aclose(self) -> None:
        for connection in self._connections.values():
            await connection.close()

    def _connect(self, model: str) -> "Connection":
        from worker.models.providers import connect

        importlib.import_module("worker.agents.builtin.agent")
        return connect(model, self._options)


async def _agent(name: str, meter: "Meter") -> Agent:
    if name != "claude-code":
        from worker.agents.builtin.agent import Builtin

        return Builtin(meter)
    if not meter.connection.name.startswith("anthropic:"):
        raise Refused(Cause.CLAUDE_CODE_MODEL, model=meter.connection.name)
    if (folder := bundled_folder()) is None:
        raise Refused(Cause.CLAUDE_CODE_MISSING)
    await asyncio.to_thread(importlib.import_module, "worker.agents.claude_code.agent")
    from worker.agents.claude_code.agent import ClaudeCode

    return ClaudeCode(meter, folder)
