"""Reading what a browser posts."""

from urllib.parse import parse_qsl, urlsplit

from aiohttp import web

from bot.api.errors import ApiError, forbidden

MAX_BYTES = 200_000


def refuse_other_sites(http: web.Request, public_url: str | None) -> None:
    """This also guards signing in, which has no session to make a token from."""
    if site := http.headers.get("Sec-Fetch-Site"):
        ours = site == "same-origin"
    else:
        origin, hosts = http.headers.get("Origin"), (http.host, urlsplit(public_url or "").netloc)
        ours = origin is None or origin.partition("://")[2] in filter(None, hosts)
    if not ours:
        raise forbidden("That form was sent from another site.")


async def read(http: web.Request) -> dict[str, str]:
    try:
        body = await http.clone(client_max_size=MAX_BYTES).read()
    except web.HTTPRequestEntityTooLarge:
        raise ApiError(413, "", f"A form may be at most {MAX_BYTES:,} bytes.") from None
    return dict(parse_qsl(body.decode(errors="replace")))
