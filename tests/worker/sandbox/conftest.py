from collections.abc import AsyncIterator
from contextlib import AsyncExitStack
from pathlib import Path

import pytest

from tests.support.sandbox import needs_sandbox
from tests.worker.sandbox.bench import Bench


@pytest.fixture
async def bench(tmp_path: Path) -> AsyncIterator[Bench]:
    async with AsyncExitStack() as stack:
        yield Bench(tmp_path, stack)


@pytest.fixture(params=[pytest.param("bubblewrap", marks=needs_sandbox), "none"])
def kind(request: pytest.FixtureRequest) -> str:
    return request.param
