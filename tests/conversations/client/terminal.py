"""A person at a terminal, who runs the client as a process of its own."""

import asyncio
import json
import sys
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE

from tests.support.bots import clean_environment

ROOT = Path(__file__).parents[3]


@dataclass
class Ran:
    code: int
    out: str
    err: str


class Terminal:
    def __init__(self, folder, url, token):
        self.folder = folder
        self._started = []
        self.environment = {**clean_environment(url=url, token=token), "PYTHONPATH": str(ROOT)}

    async def start(self, *arguments, stdin=PIPE, **variables):
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "bot", *arguments),
            cwd=self.folder,
            env={**self.environment, **variables},
            stdin=stdin,
            stdout=PIPE,
            stderr=PIPE,
        )
        self._started.append(process)
        return process

    async def close(self):
        """A watch would outlive a failed test by minutes."""
        for process in self._started:
            if process.returncode is None:
                process.kill()
                await process.communicate()

    async def run(self, *arguments, typed="", code=0, **variables):
        return await finish(await self.start(*arguments, **variables), typed, code)

    async def json(self, *arguments):
        return json.loads((await self.run(*arguments, "--json")).out)


async def finish(process, typed="", code=0):
    out, err = await process.communicate(typed.encode() if process.stdin else None)
    ran = Ran(process.returncode, out.decode(), err.decode())
    assert ran.code == code, ran.out + ran.err
    assert "Traceback" not in ran.err
    return ran


async def read_until(process, text):
    seen = ""
    while text not in seen:
        line = await process.stdout.readline()
        assert line, seen + (await process.stderr.read()).decode()
        seen += line.decode()
    return seen
