"""Prints each figure as a table row, and exits with 1 if any misses its target."""

import asyncio
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    campaigning,
    fixing,
    pages,
    reading,
    reviewing,
    scanning,
    slack,
    terminal,
    waiting,
)
from benchmarks.deliveries import acknowledging, comparing
from tests.support.team import open_team

BENCHMARKS = {
    "comparing": comparing.measure,
    "acknowledging": acknowledging.measure,
    "fixing": fixing.measure,
    "reviewing": reviewing.measure,
    "scanning": scanning.measure,
    "reading": reading.measure,
    "pages": pages.measure,
    "waiting": waiting.measure,
    "campaigning": campaigning.measure,
    "slack": slack.measure,
    "terminal": terminal.measure,
}


async def main(names: list[str]) -> bool:
    print("| Measure | Measured | Target | Notes |\n|---|---|---|---|")
    met = True
    for name in names or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            async with open_team(Path(folder)) as team:
                async for figure in BENCHMARKS[name](team):
                    print(figure.row(), flush=True)
                    met &= figure.met
    return met


if __name__ == "__main__":
    sys.exit(0 if asyncio.run(main(sys.argv[1:])) else 1)
