"""`shipmate serve`, by the clock in the file that is named."""

import os
import sys
from pathlib import Path

from bot.cli import serve
from bot.cli.process import run_until_stopped
from bot.operations.logs import configure_logs
from tests.support.clock import SharedClock


async def main(stopping):
    clock = SharedClock(Path(sys.argv[1]))
    await serve.run(os.environ, Path.cwd(), clock, stopping, print, configure_logs, lambda _: None)
    return 0


if __name__ == "__main__":
    run_until_stopped(main)
