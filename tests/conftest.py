import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from bot.github.schedules import finding
from tests.support import reuse
from tests.support.containers import local_image
from tests.support.stores import PostgresServer, S3Server, shared_settings
from tests.support.team import open_team

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="use PostgreSQL and a bucket")


def pytest_configure():
    """No test may reach a real model, whatever the developer's shell holds."""
    for name in list(os.environ):
        if name.startswith(("ANTHROPIC_", "OPENAI_", "CLAUDE", "SHIPMATE_MODEL")):
            del os.environ[name]
    os.environ.update(PYDANTIC_AI_NO_VERSION_CHECK="1", PYDANTIC_AI_NO_BANNER="1")
    # A full collection walks all that the libraries define, which takes over half a second.
    gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def postgres():
    with PostgresServer() as server:
        yield server


@pytest.fixture(scope="session")
def s3():
    with S3Server() as server:
        yield server


@pytest.fixture
def database(request, tmp_path):
    """Where a new one is."""
    if request.config.option.postgres:
        return request.getfixturevalue("postgres").new_database(empty=True)
    return tmp_path / "test.db"


@pytest.fixture
def storage(request):
    """The settings that say where a team's data is."""
    if request.config.option.postgres:
        return shared_settings(*map(request.getfixturevalue, ("postgres", "s3")))
    return {}


@pytest.fixture
async def idle_team(request, tmp_path, monkeypatch, storage):
    """GitHub and the model, with a bot that the test starts itself."""
    if not request.node.get_closest_marker("schedules"):  # Or its calls would count as the test's.
        monkeypatch.setattr(finding, "EVERY", 10**12)
    reuse.share_compiled_statements(monkeypatch)
    reuse.check_each_key_once(monkeypatch)
    if not storage:  # The bucket's client does not start without any.
        reuse.load_no_authorities(monkeypatch, tmp_path)
    async with open_team(tmp_path) as team:
        team.storage = storage
        yield team


@pytest.fixture
async def team(idle_team):
    if not idle_team.storage:
        reuse.write_migrated_database(idle_team.data / "shipmate.db")
    await idle_team.start()
    return idle_team


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    with local_image(tmp_path_factory.mktemp("image")) as name:
        yield name


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The folders under tests/conversations have a target of their own, to keep `test` short."""
    for item in items:
        if item.path.parent.parent.name == "conversations" and not item.get_closest_marker(
            "processes"
        ):
            item.add_marker("conversations")
