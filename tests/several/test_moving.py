"""`shipmate migrate`."""

import shutil
import tarfile

import pytest

from bot.settings.loading import CannotStart
from core.store.db import moving
from core.store.db.database import backend_for
from core.store.migrate import migrate
from tests.conversations.releases.test_stored_data import ARCHIVES, finish_what_is_stored
from tests.support.bots import shipmate
from tests.support.team import open_team

pytestmark = pytest.mark.postgres


def unpacked(archive, folder):
    with tarfile.open(archive) as packed:
        packed.extractall(folder, filter="data")
    return folder / "data"


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name)
async def test_any_releases_data_moves_and_its_parked_task_finishes(
    tmp_path, postgres, s3, archive
):
    data = unpacked(archive, tmp_path)
    storage = {"database_url": postgres.new_database(empty=True), **s3.new_bucket()}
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


async def test_no_server_starts_without_what_is_still_to_be_moved(tmp_path, postgres, s3):
    data, bucket = unpacked(ARCHIVES[-1], tmp_path), s3.new_bucket()
    database = {"database_url": postgres.new_database(empty=True)}

    async def move(*flags, **settings):
        code, output = await shipmate("migrate", *flags, cwd=tmp_path, data_dir=data, **settings)
        assert code == 0, output

    async with open_team(tmp_path) as team:
        team.storage = database
        with pytest.raises(CannotStart, match="Run `shipmate migrate` first"):
            await team.start()
        await move(**database)
        team.storage = database | bucket
        with pytest.raises(CannotStart, match="migrate --artifacts-only"):
            await team.start()
        await move("--artifacts-only", **bucket)
        await finish_what_is_stored(team)


async def test_a_move_that_would_leave_something_behind_is_refused(tmp_path, postgres):
    data, url = unpacked(ARCHIVES[-1], tmp_path), postgres.new_database(empty=True)
    (data / "secret.key").write_text(old := "o" * 32)
    (tmp_path / "empty.db").touch()

    async def move(*flags, **changes):
        settings = {"data_dir": data, "database_url": url, **changes}
        return await shipmate("migrate", *flags, cwd=tmp_path, **settings)

    for (code, output), told in [
        (await move("--from", data / "shipmate.db", data_dir=tmp_path / "new"), "none of the"),
        (await move("--from", tmp_path / "empty.db"), "no database at"),
        (await move(secret_key="n" * 32), "need the key in"),
        (await move("--artifacts-only"), "Set SHIPMATE_BUCKET_URL"),
    ]:
        assert (code, told in output) == (2, True), output
    for file in list(data.glob("artifacts/*/*"))[1:]:
        file.unlink()
    code, output = await move(secret_key=f"{'n' * 32},{old}")
    assert (code, "were missing already" in output) == (0, True), output
