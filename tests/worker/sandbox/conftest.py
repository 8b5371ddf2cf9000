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


_ISOLATING = [
    pytest.param("bubblewrap", marks=needs_sandbox),
    pytest.param("container", marks=pytest.mark.containers),
]


@pytest.fixture(params=[*_ISOLATING, "none"])
def kind(request: pytest.FixtureRequest, bench: Bench) -> str:
    if request.param == "container":
        bench.image = request.getfixturevalue("image")
    return request.param


@pytest.fixture(params=_ISOLATING)
def each_sandbox(request: pytest.FixtureRequest, bench: Bench) -> None:
    bench.kind = request.param
    if request.param == "container":
        bench.image = request.getfixturevalue("image")
