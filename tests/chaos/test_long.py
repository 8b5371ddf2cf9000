"""The full runs and the soak, in real time. `make chaos`; `CHAOS_SEED` gives other dice."""

import os
from pathlib import Path
from statistics import median

import pytest

from tests.chaos.checker import findings
from tests.chaos.plan import Plan
from tests.chaos.running import calm, conclude, play, storm, surprises
from tests.chaos.stage import Stage
from tests.support.sandbox import needs_sandbox

pytestmark = [pytest.mark.chaos, pytest.mark.timeout(7200), needs_sandbox]

SEED = int(os.environ.get("CHAOS_SEED", "1"))
FULL = Plan(tasks=300, seed=SEED)
WAVES = 10


def assert_sound(seen):
    assert findings(seen) == {}
    assert len(surprises(seen)) <= len(seen.cases) / 20


async def test_300_tasks_on_postgresql(tmp_path, postgres, s3):
    assert_sound(await play(tmp_path, FULL, postgres, s3))


async def test_300_tasks_on_sqlite(tmp_path):
    assert_sound(await play(tmp_path, FULL))


async def test_memory_and_open_files_stay_flat(tmp_path):
    """The services still fail, but the processes live on. Each is measured between two waves."""
    async with Stage(
        tmp_path, Plan(tasks=300, seed=SEED, pace=3, patience=1800, rounds=0)
    ) as stage:
        readings = {actor: [] for actor in stage.cast}
        for wave in range(WAVES):
            await storm(stage, stage.errands[wave::WAVES])
            await calm(stage)
            for actor in stage.cast:
                readings[actor].append(_measure(actor.process.pid))
        assert_sound(await conclude(stage))

    for actor, taken in readings.items():
        megabytes, files = zip(*taken, strict=True)
        print(f"{actor.role}: MB {megabytes}, open files {files}")
        # Caches and pools fill during the first waves.
        assert median(megabytes[-3:]) <= 1.05 * median(megabytes[2:5])
        assert min(files[-3:]) <= max(files[2:5]) + 3


def _measure(pid):
    process = Path(f"/proc/{pid}")
    pages = int((process / "statm").read_text().split()[1])
    return round(pages * os.sysconf("SC_PAGESIZE") / 1e6, 1), len(list((process / "fd").iterdir()))
