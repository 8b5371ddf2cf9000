"""The ordinary clients, in the sandbox, against an operator's mirror."""

import io
import json
import shutil
import tarfile
import zipfile

import pytest

from tests.support.sandbox import needs_sandbox
from tests.worker.sandbox.bench import sh, write
from tests.worker.sandbox.servers import own_authority
from worker.sandbox.protocol import Network, SandboxUnavailable

PUBLIC = Network(public=True)


def python_index() -> dict[str, bytes]:
    wheel, name = io.BytesIO(), "tiny-1.0-py3-none-any.whl"
    described = {
        "METADATA": "Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[console_scripts]\ntiny = tiny:main\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("tiny.py", "def main():\n    print('tiny works')\n")
        for file, text in described.items():
            archive.writestr(f"tiny-1.0.dist-info/{file}", text)
    link = f'<!DOCTYPE html><a href="/{name}">{name}</a>'
    return {"/simple/tiny/": link.encode(), f"/{name}": wheel.getvalue()}


def npm_tarball() -> bytes:
    packed = io.BytesIO()
    files = {
        "package.json": json.dumps({"name": "tiny", "version": "1.0.0", "bin": "index.js"}),
        "index.js": "#!/usr/bin/env node\nconsole.log('tiny works')",
    }
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name, text in files.items():
            entry = tarfile.TarInfo(f"package/{name}")
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    return packed.getvalue()


async def test_pip_installs_from_a_mirror_on_the_hosts_loopback(bench, kind):
    mirror = bench.serve(python_index())
    shell = await bench.shell(
        kind, environment={"PIP_INDEX_URL": f"{mirror.url}simple"}, private_hosts=("127.0.0.1",)
    )
    installed = await sh(shell, "pip install tiny", network=PUBLIC)
    assert installed.ok, installed.text
    assert (await sh(shell, "tiny && python -c 'import tiny'")).text == "tiny works\n"


@needs_sandbox
async def test_the_systems_python_installs_from_the_hosts_mirror_under_its_own_authority(bench):
    authority, tls = own_authority(bench.folder, "mirror.test")
    mirror = bench.serve(python_index(), tls=tls)
    index = f"https://operator:hunter2@mirror.test:{mirror.port}/simple"
    write(bench.home / ".config/pip/pip.conf", f"[global]\nindex-url = {index}\n")
    shell = await bench.shell(
        host={"PATH": "/usr/bin:/bin", "SSL_CERT_FILE": str(authority)}, private_hosts=("*.test",)
    )
    done = await sh(shell, "python3 -m pip install tiny && tiny && env", network=PUBLIC)
    assert "tiny works" in done.text
    assert "hunter2" not in done.text


@needs_sandbox
@pytest.mark.skipif(not shutil.which("npm"), reason="npm is not installed")
async def test_npm_installs_for_the_project_and_globally(bench):
    authority, tls = own_authority(bench.folder, "mirror.test")
    mirror = bench.serve({"/tiny.tgz": npm_tarball()}, tls=tls)
    registry = f"https://mirror.test:{mirror.port}/"
    tiny = {"name": "tiny", "version": "1.0.0", "dist": {"tarball": f"{registry}tiny.tgz"}}
    tiny["bin"] = {"tiny": "index.js"}
    mirror.files["/tiny"] = json.dumps({"name": "tiny", "versions": {"1.0.0": tiny}}).encode()
    project = {"dependencies": {"tiny": "1.0.0"}}
    lock = {"lockfileVersion": 3, "packages": {"": project, "node_modules/tiny": tiny}}
    write(bench.tree / "package.json", json.dumps(project))
    write(bench.tree / "package-lock.json", json.dumps(lock))
    shell = await bench.shell(
        environment={"npm_config_registry": registry},
        private_hosts=("mirror.test",),
        ca_bundle=authority,
    )
    script = "npm ci && npm install -g tiny@1.0.0 && tiny && node -e 'require(\"tiny\")'"
    done = await sh(shell, script, network=PUBLIC)
    assert done.text.endswith("tiny works\ntiny works\n"), done.text


async def test_curl_and_git_trust_the_operators_authority_and_never_see_a_key(bench, kind):
    authority, tls = own_authority(bench.folder, "mirror.test")
    references = {"/info/refs?service=git-upload-pack": b"a" * 40 + b"\trefs/heads/main\n"}
    mirror = bench.serve({"/": b"hello\n", **references}, tls=tls)
    with_key = write(bench.folder / "both.pem", authority.read_text())
    write(with_key, with_key.read_text() + (bench.folder / "server.pem").read_text())
    shell = await bench.shell(kind, private_hosts=("mirror.test",), ca_bundle=with_key)
    url = f"https://mirror.test:{mirror.port}/"
    script = f"curl -sS {url}; git ls-remote {url}; grep -c 'PRIVATE KEY' $SSL_CERT_FILE"
    done = await sh(shell, script, network=Network(hosts=("mirror.test",)))
    assert done.text == f"hello\n{'a' * 40}\trefs/heads/main\n0\n"


async def test_a_bundle_without_certificates_is_explained(bench, kind):
    with pytest.raises(SandboxUnavailable, match="SHIPMATE_CA_BUNDLE"):
        await bench.shell(kind, ca_bundle=write(bench.folder / "empty.pem"))


@needs_sandbox
async def test_a_loopback_mirror_still_needs_to_be_listed(bench):
    mirror = bench.serve({"/": b"hello"})
    shell = await bench.shell(environment={"PIP_INDEX_URL": mirror.url})
    done = await sh(shell, "curl -sS $PIP_INDEX_URL", network=PUBLIC)
    assert "SHIPMATE_PRIVATE_HOSTS" in done.text
    assert (done.blocked_hosts, mirror.seen) == (("127.0.0.1",), [])


async def test_the_operators_proxy_is_used_and_not_shown(bench, kind):
    upstream = bench.serve({"http://far.example/": b"forwarded\n"})
    shell = await bench.shell(kind, upstream_proxy=f"operator:hunter2@127.0.0.1:{upstream.port}")
    done = await sh(shell, "curl -sS http://far.example/; env", network=PUBLIC)
    assert done.text.startswith("forwarded\n")
    assert "hunter2" not in done.text


@pytest.mark.parametrize("network", [Network(), PUBLIC])
async def test_a_server_that_a_test_starts_on_localhost_answers(bench, kind, network):
    script = """if True:
        import http.server as h, socketserver, threading, urllib.request
        server = socketserver.TCPServer(("localhost", 0), h.SimpleHTTPRequestHandler)
        threading.Thread(target=server.handle_request).start()
        urllib.request.urlopen("http://localhost:%d/" % server.server_address[1]).read()
    """
    shell = await bench.shell(kind)
    done = await shell.run(["python", "-c", script], timeout=60, network=network)
    assert done.ok, done.text
