"""Toolchains work from where people keep them, and bring nothing else of the home along."""

import pytest

from tests.support.sandbox import needs_sandbox
from tests.worker.sandbox.bench import sh, write

pytestmark = needs_sandbox


async def run_with(bench, folders: str, script: str) -> str:
    """Run `script`, then print every secret that can be found in the host's home."""
    for name in (".npmrc", ".local/share/keyrings/login", "lib/notes", ".cargo/credentials.toml"):
        write(bench.home / name, "hunter2")
    path = ":".join(str(bench.home / folder) for folder in folders.split())
    shell = await bench.shell(host={"PATH": f"{path}:/usr/bin:/bin"})
    return (await sh(shell, f"{script}; grep -rs hunter2 {bench.home}")).text


@pytest.mark.parametrize(
    ("on_path", "prefix"),
    [
        (".nvm/versions/node/v22.1.0/bin", ".nvm/versions/node/v22.1.0"),
        (".asdf/shims", ".asdf/installs/nodejs/22.1.0"),
        (".local/share/mise/shims", ".local/share/mise/installs/node/22.1.0"),
        (".volta/bin", ".volta/tools/image/node/22.1.0"),
        (".local/bin", ".local"),
        ("bin", "."),
    ],
)
async def test_node_finds_its_modules(bench, on_path, prefix):
    (bench.home / on_path).mkdir(parents=True)
    write(bench.home / prefix / "bin/node", "cat ${0%/*}/../lib/node_modules/a", program=True)
    write(bench.home / prefix / "lib/node_modules/a", "found")
    write(bench.home / prefix / "etc/npmrc", "hunter2")
    assert await run_with(bench, on_path, "node") == "found"


async def test_pyenv_gives_its_chosen_version_first_and_the_others_after(bench):
    root = bench.home / ".pyenv"
    write(root / "shims/tool", "echo shim", program=True)
    write(root / "version", "3.1\n")
    for version in ("3.1.2", "3.1.10", "3.12.0"):
        write(root / f"versions/{version}/bin/tool", f"echo {version}", program=True)
        write(root / f"versions/{version}/pip.conf", "hunter2")
    write(root / "versions/3.12.0/bin/newer", "echo newer", program=True)
    assert await run_with(bench, ".pyenv/shims", "tool; newer") == "3.1.10\nnewer\n"


async def test_rustup_has_its_toolchains_in_a_home_that_it_can_write(bench):
    rustup = "touch ~/.rustup/lock && cat ~/.rustup/settings.toml ~/.rustup/toolchains/stable/a"
    write(bench.home / ".cargo/bin/rustup", rustup, program=True)
    write(bench.home / ".rustup/settings.toml", "stable ")
    write(bench.home / ".rustup/toolchains/stable/a", "found")
    assert await run_with(bench, ".cargo/bin", "rustup") == "stable found"


async def test_go_has_its_whole_root(bench):
    write(bench.home / "sdk/go/bin/go", "cat ${0%/*}/../pkg/tool/a", program=True)
    write(bench.home / "sdk/go/pkg/tool/a", "found")
    assert await run_with(bench, "sdk/go/bin", "go") == "found"


async def test_uv_has_its_pythons_and_its_tools(bench):
    store = bench.home / ".local/share/uv"
    write(bench.home / ".local/bin/uv", program=True)
    write(store / "python/cpython-3.99/bin/python3.99", "echo python", program=True)
    write(store / "credentials/credentials.toml", "hunter2")
    write(store / "tools/tool/pyvenv.cfg")
    write(store / "tools/tool/lib/a", "found")
    tool = write(store / "tools/tool/bin/tool", f"cat {store}/tools/tool/lib/a", program=True)
    (bench.home / ".local/bin/tool").symlink_to(tool)
    assert await run_with(bench, ".local/bin", "python3.99; tool") == "python\nfound"


async def test_a_folder_of_scripts_brings_only_its_programs(bench):
    write(bench.home / "bin/.env", "hunter2")
    write(bench.home / "project/secret", "hunter2")
    (bench.home / "bin/tool").symlink_to(write(bench.home / "project/a", "echo a", program=True))
    (bench.home / "bin/folder").symlink_to(bench.home / "project")
    assert await run_with(bench, "bin . ..", "tool") == "a\n"


async def test_the_servers_virtualenv_is_left_out(bench):
    write(bench.home / "shipmate/.env", "hunter2")
    write(bench.home / "shipmate/.venv/pyvenv.cfg", "hunter2")
    write(bench.home / "shipmate/.venv/bin/pytest", "echo wrong", program=True)
    script = f"command -v pip; test -e {bench.home}/shipmate && echo visible"
    assert await run_with(bench, "shipmate/.venv/bin", script) == "/work/home/.venv/bin/pip\n"
