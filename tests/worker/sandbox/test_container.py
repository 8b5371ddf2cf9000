"""What only containers have: images, an engine, and connections on standard input and output."""

import asyncio
import hashlib
import json
import os

import pytest

from core.failures import Refused
from core.redaction import Redactor
from core.security.scans import Ending, ScanOptions
from tests.support.containers import containers_of, local_image, podman_environment
from tests.support.osv import LocalOsv
from tests.worker.sandbox.bench import sh, until, write
from worker.sandbox.choose import choose_sandbox
from worker.sandbox.protocol import Network, SandboxOptions, SandboxUnavailable
from worker.scanners.scanner import Scanner

real = pytest.mark.containers
DOWNLOADS = """
import hashlib, socket, sys, urllib.request
from concurrent.futures import ThreadPoolExecutor
def get(path):
    return urllib.request.urlopen(sys.argv[1] + path)
stalled, dropped = get("large"), get("large")
dropped.close()
with ThreadPoolExecutor(8) as pool:
    print(set(pool.map(lambda _: get("small").read(), range(300))))
body = stalled.read()
print(hashlib.sha256(urllib.request.urlopen(sys.argv[1], body).read()).hexdigest())
"""


@pytest.mark.parametrize(
    ("kind", "remedy"),
    [("container", "Choose one of a:1, b:2"), ("bubblewrap", "SHIPMATE_SANDBOX=container")],
)
async def test_an_image_that_is_not_on_offer_is_refused(kind, remedy):
    with pytest.raises(Refused) as refused:
        await choose_sandbox(kind, SandboxOptions(images=("a:1", "b:2")), {}).check("c:3")
    assert "does not offer c:3" in refused.value.failure.output
    assert remedy in refused.value.failure.output


async def test_what_the_operator_has_left_out_is_named(tmp_path):
    async def check(*images):
        options = SandboxOptions(images=images)
        await choose_sandbox("container", options, {"PATH": str(tmp_path)}).check()

    with pytest.raises(SandboxUnavailable, match="SHIPMATE_SANDBOX_IMAGES"):
        await check()
    with pytest.raises(SandboxUnavailable, match="podman or docker on PATH"):
        await check("a:1")
    write(tmp_path / "docker", "echo Cannot connect >&2; exit 1", program=True)
    with pytest.raises(SandboxUnavailable, match=r"Cannot connect.*Start the engine"):
        await check("a:1")


@real
@pytest.mark.parametrize(
    ("programs", "problem"), [(("env", "bash"), "does not start"), (("env", "python3"), "no git")]
)
async def test_an_image_that_lacks_a_program_is_explained(bench, programs, problem):
    with local_image(bench.folder, programs) as bench.image:
        with pytest.raises(SandboxUnavailable, match=f"{problem}.*needs python3"):
            await bench.shell("container")
        assert containers_of(bench.image) == []


@real
async def test_a_missing_image_is_not_fetched(bench, image):
    with pytest.raises(SandboxUnavailable, match="podman pull localhost/absent"):
        await bench.shell("container", images=("localhost/absent",))


@real
async def test_no_container_is_left_however_a_command_ends(bench, image):
    bench.image = image
    shell = await bench.shell("container")
    assert (await sh(shell, "kill -INT 1; kill -9 1; echo $IMAGE")).text == f"{image}\n"
    assert (await sh(shell, "cat /dev/zero", timeout=2)).timed_out
    running = asyncio.create_task(sh(shell, "touch started; sleep 600"))
    await until((bench.tree / "started").exists)
    assert containers_of(image)
    running.cancel()
    await asyncio.wait([running])
    assert containers_of(image) == []


@real
async def test_a_stalled_or_dropped_download_holds_up_no_other(bench, image):
    bench.image, large = image, os.urandom(30 << 20)
    server = bench.serve({"/large": large, "/small": b"hello"})
    shell = await bench.shell("container", private_hosts=("mirror.test",))
    argv = ["python", "-c", DOWNLOADS, f"http://mirror.test:{server.port}/"]
    done = await shell.run(argv, timeout=90, network=Network(hosts=("mirror.test",)))
    assert done.text.split() == ["{b'hello'}", hashlib.sha256(large).hexdigest()]
    refused = await sh(shell, "curl -f http://other.test/", network=Network(hosts=("a.test",)))
    assert refused.blocked_hosts == ("other.test",)


@real
async def test_a_scan_asks_about_dependencies_with_the_images_python(bench, image):
    lock = {"packages": {"node_modules/left-pad": {"version": "1.0.0"}}}
    write(bench.tree / "package-lock.json", json.dumps(lock))
    options = SandboxOptions(images=(image,), engine="podman", private_hosts=("127.0.0.1",))
    sandbox = choose_sandbox("container", options, podman_environment())
    async with LocalOsv() as osv:
        scanner = Scanner(sandbox, Redactor(), osv.url)
        report = await scanner.scan(bench.tree, bench.scratch, ScanOptions(analyzers=("osv",)))
    assert [run.ending for run in report.analyzers] == [Ending.COMPLETED], report.analyzers
