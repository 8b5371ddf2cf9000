"""The screenshots and logs that people put in an issue or a pull request."""

import asyncio
import contextlib
import html
import re
from collections.abc import AsyncIterator, Collection, Iterator, Sequence
from dataclasses import dataclass
from urllib.parse import unquote

from bot.attaching import MAX_FILE_BYTES, MAX_FILES, Context, attach, image_type, leave_out
from bot.fetching import Fetched, Fetcher, FetchFailed, TooLarge
from bot.github.app import GitHubApp
from core.failures import Refused, Unavailable
from core.text.cleaning import visible
from core.text.markdown import Kind, spans
from core.threads import Post, Thread

MAX_POST = 65_536
"""Characters, which is GitHub's own limit."""
MAX_SEARCHED = 1_000_000
MAX_NAMED = 2 * MAX_FILES

_FULL = "application/vnd.github.full+json"
_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_HTML_CODE = re.compile(r"<(pre|code)>.*?(?:</\1>|\Z)", re.I | re.S)
_ADDRESS = re.compile(
    r"\[\]\([^()\[]*+\)"  # A link with no text, which no reader sees.
    r"|!\[[^\[\]]*+\]\(\s*+<?(?P<image>(?:[^\s()<>\[]|\([^\s()<>\[]*+\))++)"
    r"|(?P<tag><img\s[^<>]*+>)"
    r"""|(?P<link>https?://[^\s()<>\[\]"'|`]++)""",
    re.I,
)
_SOURCE = re.compile(r"""\ssrc\s*+=\s*+["']?([^\s"'>]++)""", re.I)
_BADGE = re.compile(r"[^?#]*\.svg(?:[?#]|$)|https?://(?:img\.shields\.io|badgen\.net)/", re.I)


@dataclass(frozen=True)
class Attachment:
    url: str
    author: str
    uploaded: bool
    """To GitHub. Anything else is a picture that is shown from another site."""

    @property
    def name(self) -> str:
        """From the address: a picture's description is text that no reader sees."""
        return unquote(_path(self.url).rstrip("/").rpartition("/")[2])

    @property
    def uuid(self) -> str | None:
        found = _UUID.search(_path(self.url))
        return found[0] if found and self.uploaded else None


async def attached(
    app: GitHubApp, fetcher: Fetcher, thread: Thread, posts: Sequence[Post]
) -> Context:
    """`posts` are raw Markdown, oldest first, beginning with the opening post."""
    found = await asyncio.to_thread(find_attachments, posts, app.settings.web_url)
    wanted = found[:MAX_FILES]
    results = await _fetch_all(fetcher, {file: file.url for file in wanted})
    # A private repository shows itself by hiding its uploads, so a public one costs no call.
    hidden = {
        file: file.uuid
        for file, result in results.items()
        if file.uuid and not isinstance(result, Fetched | TooLarge)
    }
    if hidden:
        signed = await _signed_urls(app, thread, set(hidden.values()))
        again = {file: signed[uuid] for file, uuid in hidden.items() if uuid in signed}
        results |= await _fetch_all(fetcher, again)
    context = Context()
    for file, result in results.items():
        await asyncio.to_thread(_add, context, file, result)
    for file in found[MAX_FILES:MAX_NAMED]:
        leave_out(context, file.name, f"only {MAX_FILES} attachments are read")
    if more := len(found[MAX_NAMED:]):
        context.notices.append(f"Further attachments were left out: {more}.")
    return context


def find_attachments(posts: Sequence[Post], web_url: str) -> list[Attachment]:
    """Each once: those of the opening post, then those of the newest."""
    scheme, _, host = map(re.escape, web_url.partition("://"))
    upload = re.compile(
        rf"{scheme}://{host}/(?:user-attachments/(?:assets|files)|storage/user"
        r"|[\w.-]++/[\w.-]++/(?:files|assets)/\d++)/."
        r"|https://(?:private-)?user-images\.githubusercontent\.com/.",
        re.I,
    )
    found: dict[str, Attachment] = {}
    room = MAX_SEARCHED
    for post in (*posts[:1], *reversed(posts[1:])):
        text = post.text[:MAX_POST]
        if "://" not in text or (room := room - len(text)) < 0:
            continue
        for url, is_picture in _addresses(text):
            uploaded = bool(upload.match(url))
            if uploaded or (is_picture and not _BADGE.match(url)):
                found.setdefault(url, Attachment(url, post.author, uploaded))
    return list(found.values())


def _addresses(markdown: str) -> Iterator[tuple[str, bool]]:
    prose = "".join(s.text if s.kind is Kind.PROSE else " " for s in spans(visible(markdown)))
    for found in _ADDRESS.finditer(_HTML_CODE.sub(" ", prose)):
        source = _SOURCE.search(found["tag"] or "")
        picture = source[1] if source else found["image"]
        url = picture or (found["link"] or "").rstrip(".,:;!?*_~")
        if url.lower().startswith(("http://", "https://")):
            yield url.replace("&amp;", "&"), bool(picture)


async def _fetch_all(
    fetcher: Fetcher, urls: dict[Attachment, str]
) -> dict[Attachment, Fetched | FetchFailed]:
    async def fetch(url: str) -> Fetched | FetchFailed:
        try:
            fetched = await fetcher.get(url, MAX_FILE_BYTES)
        except FetchFailed as failure:
            return failure
        # A server that wants a login says so with a page and a 200.
        is_page = fetched.media_type == "text/html" and not image_type(fetched.content)
        return FetchFailed("the server sent a web page instead") if is_page else fetched

    return dict(zip(urls, await asyncio.gather(*map(fetch, urls.values())), strict=True))


def _add(context: Context, file: Attachment, result: Fetched | FetchFailed) -> None:
    if isinstance(result, FetchFailed):
        leave_out(context, file.name, result.reason)
    elif file.uploaded or image_type(result.content):
        attach(context, file.name, result.content, file.author)
    elif result.media_type != "image/svg+xml":
        # Text from another site is not let in by calling it a picture: no reader would see it.
        leave_out(context, file.name, "it is not a PNG, JPEG, GIF or WebP image")


async def _signed_urls(app: GitHubApp, thread: Thread, uuids: Collection[str]) -> dict[str, str]:
    """Only GitHub's own hosts count, or a commenter could swap somebody else's picture."""
    host = re.escape(app.settings.web_url.partition("://")[2])
    source = re.compile(
        rf'\s(?:src|href)="(https?://(?:(?:[\w-]++\.)?{host}'
        r'|private-user-images\.githubusercontent\.com)/[^\s"?]++\?[^\s"]++)"'
    )
    signed: dict[str, str] = {}
    with contextlib.suppress(Refused, Unavailable):  # What is missing gets its notice.
        async for body in _rendered(app, thread):
            for url in map(html.unescape, source.findall(body)):
                if (uuid := _UUID.search(_path(url))) and uuid[0] in uuids:
                    signed.setdefault(uuid[0], url)
            if len(signed) == len(uuids):
                break
    return signed


async def _rendered(app: GitHubApp, thread: Thread) -> AsyncIterator[str]:
    api, base = app.api(thread.repository), f"/repos/{thread.repository.name}"
    issue = await api.getitem(f"{base}/issues/{thread.number}", accept=_FULL)
    yield issue.get("body_html") or ""
    for kind in ("issues", "pulls") if thread.is_pull_request else ("issues",):
        url = f"{base}/{kind}/{thread.number}/comments?per_page=100"
        async for comment in api.getiter(url, accept=_FULL):
            yield comment.get("body_html") or ""


def _path(url: str) -> str:
    return url.partition("?")[0].partition("#")[0]
