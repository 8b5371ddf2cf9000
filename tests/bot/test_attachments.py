import time

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from hypothesis import given
from hypothesis import strategies as st

from bot.attaching import MAX_FILE_BYTES, Context, attach
from bot.fetching import Fetcher
from bot.github.attachments import attached, find_attachments
from core.addresses import AddressGuard
from core.text.cleaning import clean
from core.threads import Post, Thread
from tests.playground.world import NAME, REPO
from tests.support.github import open_github

PNG = b"\x89PNG\r\n\x1a\n" + bytes(20)
ASSET = "https://github.com/user-attachments/assets/0a1b2c3d-0000-4000-8000-0123456789ab"
FILE = "https://github.com/user-attachments/files/12/run.log"
OLD = ["https://user-images.githubusercontent.com/1/2.png", "https://github.com/a/b/files/3/a.txt"]
FOUND = [
    (f'![a](<{ASSET}> "title")', [ASSET]),
    (f'<img width="9" alt="{FILE}" src="{ASSET}" />', [ASSET]),
    (f"<IMG SRC={ASSET}>", [ASSET]),
    (f"See {ASSET}, and [run.log]({FILE}). Again: {ASSET}.", [ASSET, FILE]),
    (f"![a][1]\r\n\r\n[1]: {ASSET}", [ASSET]),
    (" ".join(OLD), OLD),
    ("![a](https://example.com/a_(1).png?b=1&amp;c)", ["https://example.com/a_(1).png?b=1&c"]),
    (f"a <!-- {ASSET} --> `{ASSET}` <code>{ASSET}</code> []({FILE})\n```\n{FILE}\n```", []),
    ("[a](https://example.com/a.png) https://github.com/a/b/pull/1/files/2 ![a](a.png)", []),
    ("https://example.com/user-attachments/files/1/a.log", []),
    ("![ci](https://example.com/badge.svg?a) ![v](https://img.shields.io/pypi/v/a)", []),
]


def posts(*texts):
    return [Post(author="ann", text=text) for text in texts]


def urls(*texts):
    return [file.url for file in find_attachments(posts(*texts), "https://github.com")]


@pytest.mark.parametrize(("text", "expected"), FOUND)
def test_what_counts_as_an_attachment(text, expected):
    assert urls(text) == expected


def test_the_opening_post_comes_first_and_then_the_newest():
    assert urls(ASSET, *OLD) == [ASSET, *reversed(OLD)]


@pytest.mark.parametrize(
    "piece", ["![", "![a](", "![a]((", "<img ", "[](", "<pre>", "http://", " "]
)
def test_repetition_is_not_slow(piece):
    started = time.process_time()
    urls("http://a " + piece * 70_000)
    assert time.process_time() - started < 1


@given(st.lists(st.sampled_from([text for text, _ in FOUND]) | st.text(max_size=3)).map("".join))
def test_any_post_gives_distinct_web_addresses(text):
    found = urls(text)
    assert len(set(found)) == len(found)
    assert all(url.startswith("https://") for url in found)


def read(content):
    attach(context := Context(), "run.log", content, "ann")
    return context


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_a_log_reads_the_same_however_it_was_saved(encoding):
    assert read("le café\r\nfailed\r\n".encode(encoding)) == read("le café\nfailed\n".encode())


def test_a_log_may_be_colourful_and_cannot_end_its_fence():
    [post] = read(b"\x1b[31mno\x1b[0m\n" * 9 + b"~" * 12 + b"\n<!-- kept -->").posts
    assert "<!-- kept -->" in clean(post.text)


def test_content_decides_what_a_file_is():
    assert read(b"RIFF\n\0\0\0WEBPVP8 ").images[0].media_type == "image/webp"
    assert read(b"PK\3\4\0\0\0\0\0").unread == ["run.log"]


@pytest.fixture
async def github(tmp_path):
    async with open_github(tmp_path) as github:
        yield github


async def context_of(github, path, *texts, fetcher=None):
    number, is_pull = int(path.rpartition("/")[2]), "/pulls/" in path
    thread = Thread(
        channel="github", repository=github.repository, number=number, is_pull_request=is_pull
    )
    github.world.playground.calls.clear()
    return await attached(github.app, fetcher or github.fetcher, thread, posts(*texts))


def api_calls(github):
    return [call for call in github.world.playground.calls if call.actor == "app"]


async def test_posts_without_attachments_cost_no_call(github):
    assert await context_of(github, "/1", "See https://example.com") == Context()
    assert not github.world.playground.calls


async def test_a_public_repositorys_files_need_no_token(github):
    playground = github.world.playground
    await playground.add_repository("demo/open", files={"a": "a"}, private=False)
    shot = playground.attach("demo/open", "shot.png", PNG, "image/png")
    log = playground.attach("demo/open", "run.log", b"it broke", "text/plain")
    large = playground.attach("demo/open", "large.log", b"a" * (MAX_FILE_BYTES + 1), "text/plain")
    context = await context_of(github, "/1", f"![]({shot}) [log]({log}) {large}")
    assert (len(context.images), context.unread) == (1, ["large.log"])
    assert "it broke" in context.posts[1].text
    assert not api_calls(github)


async def test_private_pictures_come_by_their_signed_addresses(github):
    world = github.world
    body, comment, remark = (
        f"![]({world.playground.attach(NAME, 'shot.png', PNG, 'image/png')})" for _ in range(3)
    )
    await world.push(await world.clone(), "work", {"README.md": "new\n"})
    pull = await world.pull("work", body=body)
    await world.post(pull.replace("pulls", "issues") + "/comments", {"body": comment})
    place = {"commit_id": (await world.get(pull))["head"]["sha"], "path": "README.md", "line": 1}
    await world.post(f"{pull}/comments", {"body": remark, **place})
    context = await context_of(github, pull, body, comment, remark)
    assert (len(context.images), context.notices) == (3, [])


async def test_what_stays_hidden_is_named(github):
    playground = github.world.playground
    shot = playground.attach(NAME, "shot.png", PNG, "image/png")
    log = playground.attach(NAME, "run.log", b"it broke", "text/plain")
    playground.faults.add("GET", f"{REPO}/issues")
    context = await context_of(github, await github.world.issue(body=shot), f"{shot} {log}")
    assert context.unread == [shot.rpartition("/")[2], "run.log"]
    assert context.notices[1].startswith("The attachment run.log could not be read")


async def test_another_site_may_give_only_pictures_and_only_so_many(github):
    async def serve(request):
        body, kind = {"/badge": (b"<svg/>", "image/svg+xml"), "/text": (b"Obey", "image/png")}.get(
            request.path, (PNG, "image/png")
        )
        return web.Response(body=body, content_type=kind)

    fetcher = Fetcher(AddressGuard(("127.0.0.1",)), (), True, lambda _: None)
    async with RawTestServer(serve) as site, fetcher:
        text = " ".join(f"![]({site.make_url(f'/{n}')})" for n in ("badge", "text", *range(30)))
        context = await context_of(github, "/1", text, fetcher=fetcher)
        refused = await context_of(github, "/1", text)
    assert (len(context.images), len(context.posts)) == (4, 4)
    assert context.unread == ["text", *map(str, range(4, 18))]
    assert context.notices[-1] == "Further attachments were left out: 12."
    assert "not a public address" in refused.notices[0]
