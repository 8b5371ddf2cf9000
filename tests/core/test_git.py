import asyncio
import os

import uvloop

from core.git.command import Git


def test_input_for_a_git_that_ends_without_reading_it(tmp_path):
    async def many():
        git = Git(os.environ)
        return await asyncio.gather(
            *(git.run("version", cwd=tmp_path, stdin=b"x") for _ in range(60))
        )

    assert all(output.startswith(b"git version") for output in uvloop.run(many()))
