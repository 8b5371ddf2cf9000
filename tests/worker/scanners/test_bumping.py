"""Real package managers, and registries of our own on loopback."""

import hashlib
import io
import json
import os
import shutil
import sys
import tarfile
from contextlib import AsyncExitStack
from pathlib import Path
from zipfile import ZipFile

import pytest

from core.security.scans import Dependency
from tests.support.sandbox import sandbox_kind
from tests.worker.sandbox.bench import Bench, sh, write
from worker.sandbox.protocol import OFFLINE, Network
from worker.scanners.dependencies.bumping import BumpFailed, bump

LOCAL = Network(hosts=("127.0.0.1",))
LEAF = Dependency(ecosystem="PyPI", name="my-leaf", version="1.0")
NPM_LEAF = Dependency(ecosystem="npm", name="leaf", version="1.0.0")
PATH = os.pathsep.join([os.environ["PATH"], str(Path(sys.executable).parent)])


def needs(tool):
    missing = not shutil.which(tool, path=PATH) and not os.environ.get("CI")
    return pytest.mark.skipif(missing, reason=f"{tool} is not installed")


@pytest.fixture
async def bench(tmp_path):
    async with AsyncExitStack() as stack:
        yield Bench(tmp_path, stack)


async def shell_with(bench, **environment):
    if uv := shutil.which("uv", path=PATH):  # The sandbox shows no virtualenv of the host's.
        write(bench.folder / "tools/uv", f'exec {Path(uv).resolve()} "$@"', program=True)
    return await bench.shell(
        sandbox_kind(),
        host={"PATH": f"{bench.folder / 'tools'}{os.pathsep}{os.environ['PATH']}"},
        read_only=(bench.folder / "tools", Path(uv).resolve()) if uv else (),
        private_hosts=("127.0.0.1",),
        environment=environment,
    )


def python_index(bench):
    server, links = bench.serve(), ""
    for version in ("1.0", "2.0", "3.0"):
        name, info = f"my_leaf-{version}-py3-none-any.whl", f"my_leaf-{version}.dist-info"
        with ZipFile(buffer := io.BytesIO(), "w") as wheel:
            about = f"Metadata-Version: 2.1\nName: my-leaf\nVersion: {version}\n"
            wheel.writestr(f"{info}/METADATA", about)
        server.files |= {f"/{name}": buffer.getvalue(), f"/{name}.metadata": about.encode()}
        digest = hashlib.sha256(buffer.getvalue()).hexdigest()
        links += f'<a href="/{name}#sha256={digest}" data-core-metadata="true">{name}</a>'
    server.files["/simple/my-leaf/"] = links.encode()
    return server


def npm_registry(bench, leaves, wanted="^1.0.0", server=None):
    server = server or bench.serve()
    for name, versions, uses in (("leaf", leaves, {}), ("stem", ["1.0.0"], {"leaf": wanted})):
        listed = {}
        for version in versions:
            about = {"name": name, "version": version, "dependencies": uses}
            path = f"{name}/-/{name}-{version}.tgz"
            with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
                entry = tarfile.TarInfo("package/package.json")
                entry.size = len(content := json.dumps(about).encode())
                archive.addfile(entry, io.BytesIO(content))
            server.files[f"/{path}"] = buffer.getvalue()
            listed[version] = about | {"dist": {"tarball": server.url + path}}
        server.files[f"/{name}"] = json.dumps({"name": name, "versions": listed}).encode()
    return server


async def npm_project(bench, uses, wanted="^1.0.0", form=3):
    registry = npm_registry(bench, ["1.0.0"], wanted)
    manifest = {"name": "app", "scripts": {"prepare": "touch ran"}, "devDependencies": uses}
    write(bench.tree / "web/package.json", json.dumps(manifest, indent=4))
    shell = await shell_with(bench, npm_config_registry=registry.url)
    install = f"npm install --package-lock-only --ignore-scripts --lockfile-version={form}"
    made = await sh(shell, f"cd web && {install} --cache $TMPDIR/first", network=LOCAL)
    assert made.ok, made.text
    npm_registry(bench, ["1.0.0", "1.1.0", "2.0.0"], wanted, registry)
    return shell


def files(bench):
    return {path.name: path.read_text() for path in bench.tree.rglob("*") if path.is_file()}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
async def test_a_plain_pin_changes_and_nothing_else(bench, encoding):
    text = "My_Leaf[a] == {} ; os_name != '1.0'  # é, my-leaf==1.0\r\nmy-leaf-two==1.0\nother==1.0"
    for name in ("requirements.txt", "requirements.in"):
        (bench.tree / name).write_bytes(text.format("1.0").encode(encoding))
    await bump(await shell_with(bench), OFFLINE, "requirements.txt", LEAF, "2.0.1")
    contents = [path.read_bytes() for path in bench.tree.iterdir()]
    assert contents == [text.format("2.0.1").encode(encoding)] * 2


@pytest.mark.parametrize(
    ("text", "to", "reason"),
    [
        ("my-leaf==1.0.1", "2.0", "does not pin"),
        ("my-leaf==1.0,<2", "2.0", "limited to <2"),
        ("my-leaf==1.0", "2.0\nother", "no valid"),
        ("my-leaf==1.0", "0.9", "not later"),
    ],
)
async def test_refusals(bench, text, to, reason):
    write(bench.tree / "requirements.txt", text)
    with pytest.raises(BumpFailed, match=reason):
        await bump(await shell_with(bench), OFFLINE, "requirements.txt", LEAF, to)
    assert files(bench) == {"requirements.txt": text}


async def test_a_missing_tool_is_named_and_the_manifest_restored(bench):
    write(bench.tree / "pyproject.toml", '[tool.poetry.dependencies]\nmy-leaf = "1.0"\n')
    write(bench.tree / "poetry.lock", '[[package]]\nname = "my-leaf"\nversion = "1.0"\n')
    (programs := bench.tree / "programs").mkdir()
    before = files(bench)
    for name in ("sh", "cat"):
        (programs / name).symlink_to(shutil.which(name))
    with pytest.raises(BumpFailed, match="poetry, which is not installed"):
        await bump(await shell_with(bench, PATH="programs"), OFFLINE, "poetry.lock", LEAF, "2.0")
    shutil.rmtree(programs)
    assert files(bench) == before


@needs("uv")
async def test_a_hashed_pin(bench):
    index = python_index(bench)
    text = "my-leaf=={} \\\r\n    --hash=sha256:{}\r\n    # via app\r\nother==1.0\r\n"
    file = bench.tree / "requirements.txt"
    file.write_bytes(text.format("1.0", "aa \\\r\n    --hash=sha256:bb").encode())
    shell = await shell_with(bench, PIP_INDEX_URL=f"{index.url}simple")
    await bump(shell, LOCAL, "requirements.txt", LEAF, "2.0")
    digest = hashlib.sha256(index.files["/my_leaf-2.0-py3-none-any.whl"]).hexdigest()
    assert file.read_bytes() == text.format("2.0", digest).encode()


@needs("uv")
@pytest.mark.parametrize(("wanted", "after"), [("==1.0", "==2.0"), (">=1", ">=1"), ("<2", None)])
async def test_uv_lock(bench, wanted, after):
    index, mirror = python_index(bench), python_index(bench)
    manifest = '[project]\nname = "app"\nversion = "1.0"\ndependencies = ["My_Leaf{}"]\n'
    write(bench.tree / "pyproject.toml", manifest.format(wanted))
    # The sandbox opens only the loopback ports that a variable names.
    shell = await shell_with(bench, PIP_INDEX_URL=f"{mirror.url}simple", OWN_INDEX=index.url)
    made = await sh(
        shell, f"uv lock -P my-leaf==1.0 --default-index {index.url}simple", network=LOCAL
    )
    assert made.ok, made.text
    before = files(bench)
    if after is None:
        with pytest.raises(BumpFailed, match="uv failed"):
            await bump(shell, LOCAL, "uv.lock", LEAF, "2.0")
        assert files(bench) == before
        return
    await bump(shell, LOCAL, "uv.lock", LEAF, "2.0")
    assert files(bench).keys() == before.keys()
    assert files(bench)["pyproject.toml"] == manifest.format(after)
    assert f"{index.url}my_leaf-2.0" in files(bench)["uv.lock"]


@needs("npm")
@pytest.mark.processes
@pytest.mark.parametrize(
    ("uses", "to", "form"),
    [
        ({"leaf": "1.0.0"}, "2.0.0", 1),
        ({"leaf": "^1.0.0"}, "2.0.0", 2),
        ({"stem": "1"}, "1.1.0", 3),
    ],
)
async def test_npm_lock(bench, uses, to, form):
    shell = await npm_project(bench, uses, form=form)
    before = files(bench)
    await bump(shell, LOCAL, "web/package-lock.json", NPM_LEAF, to)
    after = files(bench)
    assert after.keys() == before.keys()
    assert after["package.json"] == before["package.json"].replace("1.0.0", to)
    assert f"leaf-{to}.tgz" in after["package-lock.json"]
    assert json.loads(after["package-lock.json"])["lockfileVersion"] == form


@needs("npm")
@pytest.mark.processes
async def test_a_package_that_its_parent_holds_back(bench):
    shell = await npm_project(bench, {"stem": "1"})
    before = files(bench)
    with pytest.raises(BumpFailed, match=r"no further than 1\.1\.0"):
        await bump(shell, LOCAL, "web/package-lock.json", NPM_LEAF, "2.0.0")
    assert files(bench) == before
