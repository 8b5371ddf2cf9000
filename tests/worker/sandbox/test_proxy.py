"""The proxy alone, with this process as its client."""

import asyncio
import base64
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import pytest

from core.addresses import AddressGuard
from tests.worker.sandbox.servers import own_authority, resolver
from worker.sandbox.protocol import Network, SandboxOptions, SandboxUnavailable
from worker.sandbox.proxy import Proxy
from worker.sandbox.routes import Routes, Upstream

PUBLIC = Network(public=True)
LOGIN = base64.b64encode(b"operator:hunter@2").decode()


class Client:
    def __init__(self, proxy: Proxy, port: int) -> None:
        self.proxy = proxy
        self.port = port

    async def send(self, text: str) -> str:
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        writer.write(text.encode())
        try:
            return (await reader.read()).decode()
        finally:
            writer.close()

    async def get(self, url: str) -> str:
        return await self.send(f"GET {url} HTTP/1.1\r\nHost: other.test\r\n\r\n")

    async def tunnel(self, authority: str) -> str:
        inner = "GET / HTTP/1.1\r\nConnection: close\r\n\r\n"
        return await self.send(f"CONNECT {authority} HTTP/1.1\r\n\r\n{inner}")


@asynccontextmanager
async def proxied(network=PUBLIC, resolve=resolver, trusted=b"", **given) -> AsyncIterator[Client]:
    options = SandboxOptions(**{"private_hosts": ("mirror.test",), **given})
    proxy = Proxy(Routes(options, AddressGuard(options.private_hosts, resolve), trusted), network)
    listener = socket.create_server(("127.0.0.1", 0))
    proxy.serve(listener)
    try:
        yield Client(proxy, listener.getsockname()[1])
    finally:
        await proxy.aclose()


def through(upstream) -> str:
    return f"http://operator:hunter%402@127.0.0.1:{upstream.port}"


async def test_it_forwards_and_tunnels(bench):
    server = bench.serve({"/": b"x" * 3_000_000 + b"end"})
    authority = f"mirror.test:{server.port}"
    async with proxied(Network(hosts=("*.test",))) as client:
        plain = await client.get(f"http://{authority}/")
        assert plain.endswith("xend")
        assert "Connection: close" in plain[:500]
        assert f"Host: {authority}\n" in server.seen[0]
        assert (await client.tunnel(authority)).endswith("xend")
        post = f"POST http://{authority}/ HTTP/1.1\r\nContent-Length: 4\r\n\r\nbody"
        assert (await client.send(post)).endswith("\r\n\r\nbody")


async def test_an_unlisted_name_is_refused_without_being_looked_up():
    async def never(host):
        pytest.fail(f"{host} was looked up")

    async with proxied(Network(hosts=("docs.test",)), never) as client:
        status = (await client.tunnel("Mirror.Test.:443")).splitlines()[0]
        assert status.startswith("HTTP/1.1 403")
        assert "network: in .github/agent.yml" in status
        assert client.proxy.blocked == ("mirror.test",)


@pytest.mark.parametrize("host", ["other.test", "localhost", "127.0.0.1", "[::ffff:127.0.0.1]"])
@pytest.mark.parametrize("network", [PUBLIC, Network(hosts=("*",))])
async def test_a_private_address_needs_the_operators_word(bench, host, network):
    server = bench.serve({"/": b"hello"})
    async with proxied(network) as client:
        assert "SHIPMATE_PRIVATE_HOSTS" in await client.get(f"http://{host}:{server.port}/")
        assert "SHIPMATE_PRIVATE_HOSTS" in await client.tunnel(f"{host}:{server.port}")
        assert client.proxy.blocked == (host.strip("[]"),)
    assert server.seen == []


async def test_it_connects_to_the_address_that_it_checked(bench):
    server, answers = bench.serve({"/": b"hello"}), [["127.0.0.2"], ["127.0.0.1"]]

    async def changing(host):
        return answers.pop()

    async with proxied(resolve=changing, private_hosts=("127.0.0.1",)) as client:
        for _ in range(2):
            assert (await client.tunnel(f"a.test:{server.port}")).endswith("hello")
    assert len(answers) == 1


@pytest.mark.parametrize(
    ("head", "status"),
    [
        ("nonsense", 400),
        ("GET /path HTTP/1.1", 400),
        ("GET ftp://mirror.test/ HTTP/1.1", 400),
        ("CONNECT mirror.test:99999 HTTP/1.1", 400),
        ("CONNECT `a`.test:443 HTTP/1.1", 400),
        ("GET http://mirror.test/ HTTP/1.1\r\nA: b\nC: d", 400),
        ("POST http://mirror.test/ HTTP/1.1\r\nContent-Length: 1\r\nContent-Length: 2", 400),
        pytest.param("GET http://mirror.test/ HTTP/1.1\r\nA: " + "b" * 40_000, 431, id="large"),
        ("GET http://unknown.example/ HTTP/1.1", 502),
    ],
)
async def test_a_bad_request_gets_an_answer(head, status):
    async with proxied() as client:
        assert (await client.send(f"{head}\r\n\r\n")).startswith(f"HTTP/1.1 {status} ")


async def test_clients_over_the_limit_wait_their_turn(bench, monkeypatch):
    monkeypatch.setattr("worker.sandbox.proxy.MAX_CONNECTIONS", 2)
    server = bench.serve({"/": b"hello"})
    url = f"http://mirror.test:{server.port}/"
    async with proxied() as client, proxied() as another:
        idle = [await asyncio.open_connection("127.0.0.1", client.port) for _ in range(2)]
        waiting = asyncio.create_task(client.get(url))
        for _ in range(3):
            await another.get(url)
        assert not waiting.done()
        for _, writer in idle:
            writer.close()
        assert (await waiting).endswith("hello")


async def test_the_operators_proxy_gets_the_password_and_the_client_never_does(bench):
    upstream = bench.serve({"/": b"tunnelled", "http://far.example/": b"forwarded"})
    async with proxied(upstream_proxy=through(upstream)) as client:
        assert (await client.get("http://far.example/")).endswith("forwarded")
        assert (await client.tunnel("far.example:443")).endswith("tunnelled")
        assert all(f"Basic {LOGIN}" in request for request in upstream.seen[:2])
        assert "HTTPS_PROXY was 407" in await client.tunnel("denied.example:443")
        quoting_the_request = await client.get("http://far.example/missing")
        assert quoting_the_request.startswith("HTTP/1.1 404")
        assert LOGIN not in quoting_the_request


async def test_the_operators_proxy_may_speak_tls(bench):
    authority, tls = own_authority(bench.folder, "localhost")
    upstream = bench.serve({"/": b"tunnelled"}, tls=tls)
    address = f"https://localhost:{upstream.port}"
    async with proxied(trusted=authority.read_bytes(), upstream_proxy=address) as client:
        assert (await client.tunnel("far.example:443")).endswith("tunnelled")


async def test_the_operators_proxy_is_no_way_round_the_rules(bench):
    upstream = bench.serve({"http://far.example/": b"forwarded"})
    async with proxied(upstream_proxy=through(upstream), no_proxy=(".near.example",)) as client:
        assert " 403 " in await client.get("http://other.test/")
        for host in ("intranet", "wiki.internal", "0x7f.1", "near.example", "a.near.example"):
            assert "could not be resolved" in await client.get(f"http://{host}/")
        await client.send("GET http://far.example/ HTTP/1.1\r\n\r\nGET /second HTTP/1.1\r\n\r\n")
    assert [request.split()[1] for request in upstream.seen] == ["http://far.example/"]


def test_a_wrong_proxy_address_is_explained_without_its_password():
    with pytest.raises(SandboxUnavailable, match="HTTPS_PROXY") as raised:
        Upstream.parse("socks5://operator:hunter2@proxy.test")
    assert "hunter2" not in str(raised.value)
