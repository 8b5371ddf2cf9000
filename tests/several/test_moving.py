"""`shipmate migrate`."""

import shutil
import tarfile

import pytest

from core.store.db import moving
from core.store.db.database import backend_for
from core.store.migrate import migrate
from tests.conversations.releases.test_stored_data import ARCHIVES, finish_what_is_stored
from tests.support.bots import shipmate
from tests.support.team import open_team

pytestmark = pytest.mark.postgres


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name)
async def test_any_releases_data_moves_and_its_parked_task_finishes(
    tmp_path, postgres, s3, archive
):
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")
    storage = {"database_url": postgres.new_database(empty=True), **s3.new_bucket()}
    data = tmp_path / "data"
    before = (data / "shipmate.db").read_bytes()

    code, output = await shipmate("migrate", cwd=tmp_path, data_dir=data, **storage)
    assert (code, "Copied and read back" in output) == (0, True), output
    assert (data / "shipmate.db").read_bytes() == before
    code, output = await shipmate("migrate", cwd=tmp_path, data_dir=data, **storage)
    assert (code, "already has rows" in output) == (2, True), output

    shutil.rmtree(data / "artifacts")
    (data / "shipmate.db").unlink()
    async with open_team(tmp_path) as team:
        team.storage = storage
        await finish_what_is_stored(team)
        code, output = await shipmate("migrate", cwd=tmp_path, data_dir=data, **storage)
        assert (code, "no database at" in output) == (2, True), output


async def test_a_copy_that_differs_is_refused(tmp_path, postgres):
    old, new = backend_for(tmp_path / "old.db").engine, backend_for(postgres.new_database()).engine
    with old.connect() as source, new.connect() as target:
        migrate(source)
        source.exec_driver_sql("INSERT INTO marks VALUES ('name', 'value ')")
        target.exec_driver_sql("ALTER TABLE marks ALTER value TYPE varchar(5)")  # It drops spaces.
        with pytest.raises(moving.CannotMove, match="`marks` differs"):
            moving.copy(source, target)
    new.dispose()
