"""Giving a run the tools of the servers that it may use. It goes on without those that fail."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import structlog

from core.mcp.model import McpFile
from core.text.shortening import keep_ends, one_line
from worker.agents.tools.mcp import mcp_tool
from worker.attempt import Attempt
from worker.mcp.catalogue import Catalogue, catalogue
from worker.mcp.link import Link
from worker.mcp.protocol import Broken, Surroundings

log = structlog.get_logger()

MAX_TOOLS = 100
"""Of all servers together. OpenAI takes 128."""
_MOST_PROBLEMS = 5


@dataclass(frozen=True)
class McpServers:
    file: McpFile
    surroundings: Surroundings

    def link(self, name: str) -> Link:
        return Link(name, self.file.servers[name], self.file.folder, self.surroundings)

    @contextlib.asynccontextmanager
    async def serving(self, attempt: Attempt) -> AsyncIterator[None]:
        """Each run has connections of its own, so that no task sees what another left in one."""
        task, repository = attempt.assignment.task, attempt.terms.repository.name
        # Anyone can open a pull request from a fork, and so choose what the agent reads.
        if task.workflow.scans or (task.order.pull and task.order.pull.fork):
            yield
            return
        links = [self.link(n) for n, each in self.file.servers.items() if each.serves(repository)]
        try:
            for link, found in zip(links, await asyncio.gather(*map(survey, links)), strict=True):
                await _offer(attempt, link, found)
            yield
        finally:
            await asyncio.gather(*(link.aclose() for link in links))


async def survey(link: Link) -> Catalogue | Broken:
    try:
        return catalogue(link.name, link.server, await link.tools())
    except Broken as broken:
        return broken


async def _offer(attempt: Attempt, link: Link, found: Catalogue | Broken) -> None:
    tell = partial(_tell, attempt, link.name)
    if isinstance(found, Broken):
        await tell(found)
        return
    room = MAX_TOOLS - len(attempt.mcp_tools)
    for name, listed in islice(found.tools.items(), room):
        attempt.mcp_tools.append(mcp_tool(name, listed, link, attempt.redactor, tell))
    if len(found.tools) > room:
        await tell(Broken(f"has tools that are left out, since a run is offered {MAX_TOOLS}"))
    for problem in found.problems[:_MOST_PROBLEMS]:
        await tell(Broken(problem))


async def _tell(attempt: Attempt, server: str, broken: Broken) -> None:
    redact = attempt.redactor.redact
    problem, detail = one_line(redact(str(broken)), 300), keep_ends(redact(broken.detail), 2000)
    log.warning("MCP server has a problem", server=server, problem=problem, detail=detail)
    await attempt.milestone("mcp_problem", server=server, problem=problem)
