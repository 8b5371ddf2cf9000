"""A copy of a running server is whole, private, and enough to go on from."""

import asyncio
import io
import shutil
import sqlite3
import tarfile
import threading
from contextlib import closing
from itertools import count

import pytest

from bot.cli import backup
from bot.hosting.backup import write_backup
from bot.hosting.vault import write_private
from bot.settings.loading import CannotStart
from core.blobs import Folder
from tests.support import shop
from tests.support.shop import DONE, MEND


async def test_the_restored_server_finishes_a_parked_task(team, operator):
    issue = await team.fix(MEND, DONE, files=shop.configured("approvals: {pull_request: always}"))
    await issue.reply("/agent approve")
    await team.settle()
    write_private(team.data / "credentials", "private")
    key, file = (team.data / "secret.key").read_text(), team.folder / "copy.tar.gz"

    code, output = await operator(backup.main, file)
    assert code == 0, output
    assert file.stat().st_mode & 0o777 == 0o600
    for place, problem in (
        (file, "exists already"),
        (team.data, "in the data folder"),
        ("missing/", "no folder"),
    ):
        with pytest.raises(CannotStart, match=problem):
            await operator(backup.main, place)

    await team.stop()
    shutil.rmtree(team.data)
    with tarfile.open(file) as archive:
        assert {member.mode for member in archive} == {0o600}
        archive.extractall(team.data, filter="data")
    restored = {path.name for path in team.data.iterdir()}
    assert restored == {"artifacts", "credentials", "secret.key", "shipmate.db"}
    await team.start()
    await issue.approve()
    assert await team.changed(await issue.pull_request()) == ["calc.py"]
    assert len(team.model.asked) == 2
    assert (team.data / "secret.key").read_text() == key


async def test_a_failure_leaves_no_file(idle_team, operator):
    idle_team.data.mkdir()
    (idle_team.data / "shipmate.db").write_text("This is no database. " * 100)
    (folder := idle_team.folder / "backups").mkdir()
    code, output = await operator(backup.main, folder)
    assert (code, list(folder.iterdir())) == (1, [])
    assert "not a database" in output


def test_a_checkpoint_that_is_replaced_meanwhile_is_in_the_copy(tmp_path):
    data, done = tmp_path / "data", threading.Event()
    blobs, database, names = Folder(data / "artifacts"), data / "shipmate.db", count(101)
    asyncio.run(blobs.put("100", b"a conversation"))
    with closing(sqlite3.connect(database)) as db:
        db.executescript("PRAGMA journal_mode=WAL; CREATE TABLE run AS SELECT '100' AS checkpoint")

    def take_turns():
        with closing(sqlite3.connect(database, isolation_level=None)) as db:
            while not done.wait(0.001):
                asyncio.run(blobs.put(str(name := next(names)), b"a conversation"))
                db.execute("UPDATE run SET checkpoint = ?", [str(name)])
                blobs.location(str(name - 1)).unlink()

    (task := threading.Thread(target=take_turns)).start()
    try:
        for number in range(10):
            (scratch := tmp_path / str(number)).mkdir()
            # Being asked whether to stop is the moment at which the task gets ahead.
            write_backup(data, database, output := io.BytesIO(), scratch, lambda: done.wait(0.01))
            with tarfile.open(fileobj=io.BytesIO(output.getvalue())) as archive:
                archive.extractall(scratch / "restored", filter="data")
            with closing(sqlite3.connect(scratch / "restored/shipmate.db")) as db:
                (name,) = db.execute("SELECT checkpoint FROM run").fetchone()
            assert Folder(scratch / "restored/artifacts").location(name).is_file()
    finally:
        done.set()
        task.join()
