"""What a command in bubblewrap or a container cannot see, change or outlive."""

import asyncio
import os
import sys
from pathlib import Path
from uuid import uuid4

import pytest

from tests.support.containers import podman_environment
from tests.worker.sandbox.bench import is_running, sh, until, write
from worker.sandbox.protocol import Mount, Network

pytestmark = pytest.mark.usefixtures("each_sandbox")

SERVER = """
import asyncio, os, pathlib, sys
from worker.sandbox.choose import choose_sandbox
from worker.sandbox.protocol import SandboxOptions

async def main():
    options = SandboxOptions(images=(os.environ["IMAGE"],), engine="podman")
    sandbox = choose_sandbox(os.environ["KIND"], options, os.environ)
    async with sandbox.open(*map(pathlib.Path, sys.argv[1:])) as shell:
        await shell.run(["bash", "-c", os.environ["SCRIPT"]], timeout=600)

asyncio.run(main())
"""


async def test_no_process_shows_the_servers_environment(bench, monkeypatch):
    monkeypatch.setenv("SHIPMATE_MODEL_API_KEY", "hunter2")
    shell = await bench.shell(host={"GITHUB_TOKEN": "hunter2"})
    done = await sh(shell, "cat /proc/[0-9]*/environ /proc/[0-9]*/cmdline")
    assert "CI=true" in done.text
    assert "hunter2" not in done.text
    assert (await sh(shell, "cat /proc/1/environ 2>/dev/null")).output == b""


async def test_it_has_no_capability_and_shares_no_namespace(bench):
    shell = await bench.shell()
    status = (await sh(shell, "cat /proc/self/status")).text
    assert "CapEff:\t0000000000000000" in status
    assert "NoNewPrivs:\t1" in status
    names = ["mnt", "pid", "net", "ipc", "uts", *(["user"] if bench.kind == "bubblewrap" else [])]
    links = [f"/proc/self/ns/{name}" for name in names]
    inside = (await shell.run(["readlink", *links], timeout=60)).text.split()
    assert len(inside) == len(links)
    assert set(inside).isdisjoint(map(os.readlink, links))


async def test_the_hosts_files_are_absent(bench):
    paths = [write(bench.home / ".ssh/id_ed25519"), write(bench.folder / "data/shipmate.db")]
    paths += [__file__, "/etc/shadow", "/etc/ssh", "/etc/ssl/private", "/etc/pip.conf"]
    paths += ["/run" if bench.kind == "bubblewrap" else "/run/podman"]
    script = f"for p in /usr {' '.join(map(str, paths))}; do test -e $p && echo $p; done"
    assert (await sh(await bench.shell(), script)).text == "/usr\n"


async def test_only_the_runs_own_folders_are_writable(bench):
    shown = write(bench.folder / "shown/file").parent
    mount = Mount("given", write(bench.folder / "given/file").parent)
    shell = await bench.shell(read_only=(shown,), mounts=[mount])
    dev = "/dev" if bench.kind == "bubblewrap" else "/run"  # An engine counts /dev as memory.
    folders = f"/ /usr/bin /etc {dev} /work {shown} {shown.parent} {shell.path(mount)} /tmp ~ ."
    done = await sh(shell, f"for p in {folders}; do test -w $p && echo $p; done")
    assert done.text.split() == ["/tmp", "/work/home", "."]


async def test_a_tree_can_be_read_only(bench):
    done = await sh(await bench.shell(), "touch ~/fine file", read_only=True)
    assert (done.text.count("Read-only"), list(bench.tree.iterdir())) == (1, [])


async def test_hidden_paths_are_absent_below_a_folder_that_is_shown(bench):
    shown = bench.folder / "shown"
    for name in ("tool", "app/readme", "app/.env", "app/data/shipmate.db"):
        write(shown / name, "text")
    (bench.folder / "alias").symlink_to(shown)
    hidden = (shown / "app/.env", bench.folder / "alias/app/data", shown / "app/later.pem")
    mount = Mount("given", shown)
    shell = await bench.shell(read_only=(shown,), hidden=hidden, mounts=[mount])
    write(shown / "app/later.pem", "text")
    for place in (shown, shell.path(mount)):
        done = await sh(shell, f"cd {place} && find . | sort")
        assert done.text.split() == [".", "./app", "./app/readme", "./tool"]


async def test_a_hidden_path_in_the_tree_is_covered_and_a_tree_in_one_is_not(bench):
    hidden = (write(bench.tree / ".env", "hunter2"), write(bench.tree / "keys/a", "hunter2").parent)
    write(bench.tree / "readme", "hello")
    shell = await bench.shell(hidden=(*hidden, bench.tree.parent))
    assert (await sh(shell, "cat .env keys/a readme 2>/dev/null")).text == "hello"


@pytest.mark.parametrize("network", [Network(), Network(public=True)])
async def test_the_hosts_loopback_is_out_of_reach(bench, network):
    server = bench.serve({"/": b"hello"})
    script = f"curl -fsS {server.url} || curl -fsS --noproxy '' {server.url}"
    assert not (await sh(await bench.shell(), script, network=network)).ok
    assert server.seen == []


async def test_a_process_in_a_session_of_its_own_is_gone_when_the_command_returns(bench):
    marker, shell = uuid4().hex, await bench.shell()
    stray = f"setsid bash -c 'touch up; exec -a {marker} sleep 600' >/dev/null 2>&1 &"
    assert (await sh(shell, f"{stray} until test -e up; do :; done")).ok
    assert not is_running(marker)
    for timeout in (0, 0.005, 0.01, 0.02, 0.1):
        assert (await sh(shell, f"{stray} sleep 600", timeout=timeout)).timed_out
        assert not is_running(marker)


async def test_nothing_outlives_a_server_that_is_killed(bench):
    marker = uuid4().hex
    script = f"setsid bash -c 'touch started; exec -a {marker} sleep 600' & wait"
    server = await asyncio.create_subprocess_exec(
        *(sys.executable, "-c", SERVER, bench.tree, bench.scratch),
        env={**podman_environment(), "SCRIPT": script, "KIND": bench.kind, "IMAGE": bench.image},
        cwd=Path(__file__).parents[3],
    )
    try:
        await until((bench.tree / "started").exists)
        assert is_running(marker)
    finally:
        server.kill()
        await server.wait()
    await until(lambda: not is_running(marker))


async def test_one_process_cannot_take_more_memory_than_the_limit(bench):
    done = await sh(await bench.shell(memory_mb=100), "python -c 'bytearray(200 << 20)'")
    assert "MemoryError" in done.text


async def test_several_processes_together_cannot_either(bench):
    hog = "python -c 'import time; kept = b\"x\" * (40 << 20); time.sleep(600)' &"
    done = await sh(await bench.shell(memory_mb=100), f"{hog * 3} wait")
    assert (done.ok, done.timed_out) == (False, False)
    assert "SHIPMATE_SANDBOX_MEMORY_MB" in done.text
    assert "100 MB" in done.over_limit


async def test_processes_are_limited_for_root_too(bench):
    script = "for n in $(seq 40); do sleep 600 & done; wait"
    done = await (await bench.shell(processes=20)).run(["sh", "-c", script], timeout=30)
    assert "SHIPMATE_SANDBOX_PROCESSES" in done.over_limit or "fork" in done.text


async def test_a_file_cannot_grow_without_bound(bench):
    done = await sh(await bench.shell(), "truncate -s 1G small && echo fine; truncate -s 5G large")
    assert (done.text[:4], done.ok) == ("fine", False)


async def test_a_variable_cannot_become_an_option(bench):
    with pytest.raises(ValueError, match="NUL"):
        await sh(await bench.shell(), "true", environment={"A": "1\0--unsetenv\0CI"})
