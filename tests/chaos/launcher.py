"""`shipmate serve` or `worker` on the run's faster clock, and with the named guards off."""

import sys
from functools import partial
from pathlib import Path

from bot.cli import serve, worker
from bot.cli.process import run_until_stopped
from core.engine.delivery import tenure
from tests.chaos.guards import SWITCHES
from tests.support.clock import SharedClock


def launch(role, clock, pace, *guards_off):
    serve.Clock = worker.Clock = partial(SharedClock, Path(clock))
    # A server times these by itself, and they must keep their proportion to its silence.
    tenure._RENEWED_EVERY /= int(pace)
    tenure._TRUSTED_FOR /= int(pace)
    for guard in guards_off:
        SWITCHES[guard]()
    run_until_stopped(serve.main if role == "serve" else partial(worker.main, worker.Wishes()))


if __name__ == "__main__":
    launch(*sys.argv[1:])
