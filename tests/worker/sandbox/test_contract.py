"""What every sandbox promises."""

import asyncio
import os
import tempfile
import tracemalloc
from pathlib import Path
from uuid import uuid4

import pytest
import uvloop

from tests.worker.sandbox.bench import is_running, sh, until, write
from worker.sandbox.protocol import Mount, Network


async def test_a_command_starts_in_the_tree_and_gives_its_code_and_output(bench, kind):
    shell = await bench.shell(kind)
    done = await sh(shell, "pwd; echo oops >&2; echo made > file; exit 3")
    assert (done.exit_code, done.text, done.ok) == (3, f"{shell.tree}\noops\n", False)
    assert (bench.tree / "file").read_text() == "made\n"


async def test_input_arrives_whole_and_errors_can_be_kept_apart(bench, kind):
    data = os.urandom(900_000)
    done = await sh(await bench.shell(kind), "cat; echo oops >&2", stdin=data, merge_errors=False)
    assert (done.output, done.errors, done.omitted) == (data, b"oops\n", 0)


async def test_what_cannot_start_is_an_exit_code(bench, kind):
    shell = await bench.shell(kind)
    assert (await shell.run(["no-such-program"], timeout=60)).exit_code == 127
    assert (await sh(shell, "echo \0")).exit_code == 126
    assert (await sh(shell, "#" * 200_000)).exit_code == 126
    assert (await sh(shell, "kill -9 $$")).exit_code == 137


async def test_the_environment_holds_only_what_was_given(bench, kind, monkeypatch):
    monkeypatch.setenv("SHIPMATE_MODEL_API_KEY", "hunter2")
    shell = await bench.shell(kind, host={"GITHUB_TOKEN": "hunter2"}, environment={"A": "1"})
    done = await shell.run(["env"], timeout=60, environment={"B": "2"})
    assert {"A=1", "B=2", "CI=true", "NO_COLOR=1"} <= set(done.text.splitlines())
    assert "hunter2" not in done.text


async def test_home_and_temporary_files_last_and_belong_to_the_run(bench, kind):
    shell = await bench.shell(kind)
    await sh(shell, "echo a > ~/note; echo b > $TMPDIR/note")
    assert (await sh(await bench.shell(kind), "cat ~/note $TMPDIR/note")).text == "a\nb\n"
    assert [*bench.home.iterdir(), *bench.tree.iterdir()] == []


async def test_opening_again_follows_no_link_that_a_command_left(bench, kind):
    target = bench.folder / "target"
    target.mkdir()
    await sh(await bench.shell(kind), f"cd; rm -rf .venv .local; ln -s {target} .venv")
    await bench.shell(kind)
    assert list(target.iterdir()) == []


async def test_mounts_are_where_the_shell_says(bench, kind):
    given = Mount("given", write(bench.folder / "given/file", "hello").parent)
    taken = Mount("taken", write(bench.folder / "taken/file").parent, writable=True)
    shell = await bench.shell(kind, mounts=[given])
    await sh(shell, f"cp {shell.path(given)}/file {shell.path(taken)}", mounts=[taken])
    assert (taken.source / "file").read_text() == "hello"


async def test_a_flood_keeps_its_head_and_tail_in_bounded_memory(bench, kind):
    shell = await bench.shell(kind)
    tracemalloc.start()
    done = await sh(shell, "echo first; head -c 50000000 /dev/zero; echo last", max_output=1000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (done.output[:6], done.output[-5:], len(done.output)) == (b"first\n", b"last\n", 1000)
    assert done.omitted == 50_000_011 - 1000
    assert peak < 5_000_000


async def test_a_timeout_ends_the_command(bench, kind):
    done = await sh(await bench.shell(kind), "sleep 600", timeout=0.05)
    assert done.timed_out
    assert not done.ok


async def test_a_background_process_neither_holds_up_nor_outlives_its_command(bench, kind):
    marker = uuid4().hex
    done = await sh(await bench.shell(kind), f"(exec -a {marker} sleep 600) & echo done")
    assert (done.text, done.ok) == ("done\n", True)
    await until(lambda: not is_running(marker))


async def test_cancelling_ends_every_process(bench, kind):
    marker = uuid4().hex
    script = f"(exec -a {marker} sleep 600) & touch started; wait"
    running = asyncio.create_task(sh(await bench.shell(kind), script))
    await until((bench.tree / "started").exists)
    assert is_running(marker)
    running.cancel()
    with pytest.raises(asyncio.CancelledError):
        await running
    await until(lambda: not is_running(marker))


async def test_python_is_the_runs_own_and_sees_an_edit_made_in_the_same_second(bench, kind):
    script = """
        for n in 1 2; do echo "print($n)" > m.py; touch -t 202001010000 m.py; python -c 'import m'
        done
        python3 -c 'import os, sys; print(sys.prefix == os.environ["HOME"] + "/.venv")'
    """
    assert (await sh(await bench.shell(kind), script)).text == "1\n2\nTrue\n"


async def test_it_works_on_uvloop_and_leaves_no_descriptor_open(bench, kind):
    server = bench.serve({"/": b"hello"})
    shell = await bench.shell(kind, private_hosts=("mirror.test",))

    async def fetch() -> str:
        script = f"curl -sS http://mirror.test:{server.port}/"
        await sh(shell, script, network=Network(public=True))
        before = len(os.listdir("/dev/fd"))  # noqa: PTH208
        done = await sh(shell, script, network=Network(public=True))
        await until(lambda: len(os.listdir("/dev/fd")) <= before)  # noqa: PTH208
        return done.text

    assert await asyncio.to_thread(uvloop.run, fetch()) == "hello"


async def test_a_service_of_the_workers_is_reached_by_the_one_command_given_it(bench, kind):
    async def shout(reader, writer):
        writer.write((await reader.readline()).upper())
        writer.close()

    shell = await bench.shell(kind)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "socket")
        async with await asyncio.start_unix_server(shout, path):
            script = "exec 3<>/dev/tcp/127.0.0.1/$SHOUT && echo $SHOUT hello >&3 && cat <&3"
            given = await sh(shell, script, network=Network(services={"SHOUT": path}))
            port, said = given.text.split()
            other = await sh(shell, script, environment={"SHOUT": port})
    assert (said, other.ok) == ("HELLO", False)
