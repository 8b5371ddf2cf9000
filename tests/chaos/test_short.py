"""The short runs, on a clock up to three times as fast. `make chaos-short`."""

import os
import subprocess

import pytest

from tests.chaos.cast import OWN_MOUNTS
from tests.chaos.checker import findings
from tests.chaos.errands import ONE_OF_EACH
from tests.chaos.guards import SWITCHES
from tests.chaos.plan import Plan
from tests.chaos.running import play, surprises
from tests.support.sandbox import needs_sandbox

pytestmark = [pytest.mark.chaos, pytest.mark.timeout(1800), needs_sandbox]

STORM = Plan(tasks=ONE_OF_EACH + 7, pace=3, spacing=5, patience=3000, rounds=1, calls_between=4)
STILL = {"tasks": ONE_OF_EACH, "pace": 3, "patience": 3000, "rounds": 0}


def assert_sound(seen):
    assert findings(seen) == {}
    # A task may be given up with an honest answer, but a bot that gave up on all would be no use.
    assert len(surprises(seen)) <= len(seen.cases) / 4


# In this order, each of two test processes gets a long run and a short one.
async def test_on_postgresql(tmp_path, postgres, s3):
    assert_sound(await play(tmp_path, STORM, postgres, s3))


async def test_the_checker_notices_each_guard_that_is_off(tmp_path):
    plan = Plan(**STILL, service_faults=0, delivery_faults=1, guards_off=tuple(SWITCHES))
    assert findings(await play(tmp_path, plan)).keys() >= {
        *("duplicate_task", "duplicate_post", "limit_passed", "approval_misused"),
        *("secret_shown", "work_tree_left", "open_check"),
    }


async def test_on_sqlite(tmp_path):
    assert_sound(await play(tmp_path, STORM))


async def test_on_a_disk_that_keeps_filling_up(tmp_path):
    mounting = [*OWN_MOUNTS, "mount", "-t", "tmpfs", "disk", tmp_path]
    tried = subprocess.run(mounting, capture_output=True, text=True, check=False)  # noqa: ASYNC221
    if tried.returncode and not os.environ.get("CI"):
        pytest.skip(f"no disk of its own can be mounted: {tried.stderr}")
    plan = Plan(
        **STILL, spacing=2, service_faults=0, delivery_faults=0, disk_mb=128, calls_between=4
    )
    seen = await play(tmp_path, plan)
    assert "disk is full" in seen.shown["the logs"]
    assert_sound(seen)
