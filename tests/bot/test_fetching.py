"""Every server here is the test's own, on loopback, and every name comes from a fake resolver."""

import asyncio
import contextlib
import datetime
import gzip
import ssl

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer, unused_port
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding

from bot import fetching
from bot.fetching import Fetched, Fetcher, FetchFailed, FetchRefused, TooLarge
from core.addresses import AddressGuard
from tests.playground.world import rsa_key

NAMES = {
    "files.test": ["127.0.0.1"],
    "alias.test": ["127.0.0.1"],
    "inside.test": ["127.0.0.1"],
}


class Site:
    def __init__(self):
        self.requests, self.lookups, self.port = [], [], 0

    def url(self, path, host="files.test", scheme="http"):
        return f"{scheme}://{host}:{self.port}{path}"

    def fetcher(self, listed=("files.test",), trusted=(), trust=True, proxy=None):
        return Fetcher(AddressGuard(listed, self.resolve), trusted, trust, lambda _: proxy)

    async def resolve(self, host):
        self.lookups.append(host)
        return NAMES.get(host, [])

    async def answer(self, request):
        self.requests.append((request, await request.read()))
        match request.path.split("/")[1:]:
            case ["hops", left] if int(left):
                headers = {"Location": f"/hops/{int(left) - 1}", "Set-Cookie": "a=b"}
                return web.Response(status=302, headers=headers)
            case ["to"]:
                return web.Response(status=307, headers={"Location": request.query["url"]})
            case ["status", status]:
                return web.Response(status=int(status))
            case ["packed"]:
                packed = gzip.compress(b"a" * 3_000_000 + b"the end")
                return web.Response(body=packed, headers={"Content-Encoding": "gzip"})
            case ["slow"]:
                await asyncio.Event().wait()
        return web.Response(text="hello")


@contextlib.asynccontextmanager
async def serving(**options):
    site = Site()
    server = RawTestServer(site.answer)
    await server.start_server(**options)
    site.port = server.port
    yield site
    await server.close()


@pytest.fixture
async def site():
    async with serving() as site:
        yield site


@pytest.fixture
async def fetcher(site):
    async with site.fetcher() as fetcher:
        yield fetcher


@pytest.fixture
async def secure(tmp_path):
    """A site with a certificate for files.test alone, and a context that trusts it."""
    (key, pem), now = rsa_key("app"), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=files.test"), datetime.timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("files.test")]), critical=False)
        .sign(key, hashes.SHA256())
        .public_bytes(Encoding.PEM)
        .decode()
    )
    (tmp_path / "site.pem").write_text(pem + certificate)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "site.pem")
    async with serving(ssl=context) as site:
        yield site, ssl.create_default_context(cadata=certificate)


async def test_a_name_is_looked_up_once_and_a_signed_query_is_sent_as_it_is(site, fetcher):
    assert await fetcher.get(site.url("/a?sig=%2F%3a+b"), 5) == Fetched(b"hello", "text/plain")
    [(request, _)] = site.requests
    assert (request.host, request.raw_path) == (f"files.test:{site.port}", "/a?sig=%2F%3a+b")
    assert site.lookups == ["files.test"]


@pytest.mark.parametrize(
    "url",
    [
        "http://inside.test:PORT/",
        "http://127.0.0.1:PORT/",
        "http://me:secret@files.test:PORT/",
        "ftp://files.test:PORT/",
        "http://files.test:port/",
        "http://[/",
    ],
)
async def test_what_is_refused_is_refused_after_a_redirect_too(site, fetcher, url):
    url = url.replace("PORT", str(site.port))
    with pytest.raises(FetchRefused):
        await fetcher.get(url, 10)
    with pytest.raises(FetchRefused):
        await fetcher.post(url, b"", {})
    with pytest.raises(FetchRefused):
        await fetcher.tail(site.url(f"/to?url={url}"), 10)
    assert [request.path for request, _ in site.requests] == ["/to"]


async def test_only_the_exact_trusted_origin_skips_the_guard(site):
    async with serving() as other, site.fetcher((), [site.url("/api", "127.0.0.1")]) as fetcher:
        assert await fetcher.tail(site.url("/", "127.0.0.1"), 3) == b"llo"
        with pytest.raises(FetchRefused):
            await fetcher.get(other.url("/", "127.0.0.1"), 10)


async def test_four_redirects_and_no_cookies(site, fetcher):
    assert (await fetcher.get(site.url("/hops/4"), 10)).content == b"hello"
    with pytest.raises(FetchFailed, match="redirects too often"):
        await fetcher.get(site.url("/hops/5"), 10)
    assert not any("Cookie" in request.headers for request, _ in site.requests)


async def test_limits_count_unpacked_bytes(site, fetcher, monkeypatch):
    with pytest.raises(TooLarge):
        await fetcher.get(site.url("/packed"), 100_000)
    assert await fetcher.tail(site.url("/packed"), 9) == b"aathe end"
    monkeypatch.setattr(fetching, "MAX_STREAM", 100_000)
    with pytest.raises(TooLarge):
        await fetcher.tail(site.url("/packed"), 9)


async def test_failures_say_whether_to_try_again_and_keep_the_query_out(site, fetcher, monkeypatch):
    monkeypatch.setattr(fetching, "GET_SECONDS", 0.5)
    for url, reason, transient in [
        (site.url("/status/404"), "the server answered 404", False),
        (site.url("/status/503"), "the server answered 503", True),
        (site.url("/slow"), "it took too long", True),
        (site.url("/", "nowhere.test"), "nowhere.test could not be resolved", True),
        (f"http://files.test:{unused_port()}/", "the connection failed", True),
    ]:
        with pytest.raises(FetchFailed) as caught:
            await fetcher.get(f"{url}?secret", 10)
        assert (caught.value.reason, caught.value.transient) == (reason, transient)


async def test_a_post_follows_no_redirect(site, fetcher):
    assert await fetcher.post(site.url("/to?url=/a"), b"news", {"X-Kind": "run"}) == 307
    [(request, body)] = site.requests
    assert (request.headers["X-Kind"], body) == ("run", b"news")


async def test_the_certificate_is_checked_against_the_name(secure):
    site, trust = secure
    async with site.fetcher(("127.0.0.1",), trust=trust) as fetcher:
        assert (await fetcher.get(site.url("/", scheme="https"), 10)).content == b"hello"
        with pytest.raises(FetchFailed, match="certificate"):
            await fetcher.get(site.url("/", "alias.test", "https"), 10)


@pytest.mark.parametrize("listed", ["127.0.0.1", "files.test"])
async def test_a_proxy_gets_the_checked_address_unless_the_name_is_listed(secure, listed):
    (site, trust), asked = secure, []

    async def copy(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            while chunk := await reader.read(65536):
                writer.write(chunk)

    async def tunnel(reader, writer):
        asked.append((await reader.readuntil(b"\r\n\r\n")).split()[1].decode())
        answers, requests = await asyncio.open_connection("127.0.0.1", site.port)
        writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
        await asyncio.gather(copy(reader, requests), copy(answers, writer))

    async with await asyncio.start_server(tunnel, "127.0.0.1") as server:
        proxy = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        async with site.fetcher((listed,), trust=trust, proxy=proxy) as fetcher:
            assert (await fetcher.get(site.url("/", scheme="https"), 10)).content == b"hello"
            with pytest.raises(FetchFailed):
                await fetcher.get(site.url("/", "alias.test", "https"), 10)
    assert asked[0] == f"{listed}:{site.port}"
