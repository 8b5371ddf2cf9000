import asyncio
import os

import pytest

from tests.support.bots import clean_environment


@pytest.fixture
def operator(idle_team, monkeypatch, capsys):
    """Runs a command's `main` with the server's settings. Gives its exit code and its output."""

    async def run(main, *arguments, **changes):
        with monkeypatch.context() as patch:
            patch.setattr(os, "environ", clean_environment(**idle_team.settings(**changes)))
            patch.chdir(idle_team.folder)
            capsys.readouterr()
            code = await main(*arguments, asyncio.Event())
        return code, "".join(capsys.readouterr())

    monkeypatch.setattr("bot.cli.doctor.configure_logs", lambda *_: None)
    monkeypatch.setattr("bot.doctor.machine._TOO_LITTLE", 0)  # Whatever this disk has left.
    return run
