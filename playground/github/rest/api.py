"""Every REST route, and what they share: authentication, redirects, errors and ETags."""

import hashlib
from functools import partial

from aiohttp import web

from playground.github import access
from playground.github.errors import DOCUMENTATION, ApiError, json_response, not_found
from playground.github.hub import Hub
from playground.github.records import Repository
from playground.github.rest import (
    apps,
    checks,
    code,
    comments,
    deliveries,
    issues,
    objects,
    pulls,
    refs,
    repositories,
    reviews,
)
from playground.github.rest.exchange import REPO, Exchange, Route
from playground.github.rest.inputs import Body
from playground.github.traffic import API_PREFIX, Endpoint

ROUTES = (
    *apps.ROUTES,
    *deliveries.ROUTES,
    *repositories.ROUTES,
    *checks.ROUTES,  # Before the route of a commit, whose ref may have slashes.
    *code.ROUTES,
    *objects.ROUTES,
    *refs.ROUTES,
    *issues.ROUTES,
    *comments.ROUTES,
    *pulls.ROUTES,
    *reviews.ROUTES,
)
REPO_PATHS = ("/repos/{owner}/{name}", r"/repositories/{repo_id:\d{1,18}}")
VERSION = "2022-11-28"


def routes(hub: Hub) -> list[Endpoint]:
    endpoints: list[Endpoint] = [
        (route.method, API_PREFIX + path, partial(_serve, hub, route))
        for route in ROUTES
        for path in dict.fromkeys(route.path.replace(REPO, each) for each in REPO_PATHS)
    ]
    return [*endpoints, ("*", API_PREFIX + "/{unknown:.*}", _unknown)]


async def _unknown(request: web.Request) -> web.Response:
    return not_found().response()


async def _serve(hub: Hub, route: Route, request: web.Request) -> web.Response:
    try:
        response = await _dispatch(hub, route, request)
    except ApiError as error:
        return error.response()
    response.headers["X-GitHub-Api-Version-Selected"] = VERSION
    return _conditional(request, response)


async def _dispatch(hub: Hub, route: Route, request: web.Request) -> web.Response:
    if not request.headers.get("User-Agent"):
        raise ApiError(403, "Please make sure your request has a User-Agent header.")
    if (version := request.headers.get("X-GitHub-Api-Version", VERSION)) != VERSION:
        raise ApiError(400, f"API version {version} is not supported.")
    authenticate = access.authenticate_app if route.jwt else access.authenticate
    caller = authenticate(hub.site, request.headers.get("Authorization", ""))
    repo = _repository(hub, request)
    if route.path.startswith(REPO) and not (repo and (route.jwt or caller.sees(repo))):
        raise not_found()
    exchange = Exchange(hub, request, caller, repo, Body(await request.read()))
    if repo and request.match_info.get("name", repo.name).lower() != repo.name.lower():
        return _moved(exchange)
    return await route.handler(exchange)


def _repository(hub: Hub, request: web.Request) -> Repository | None:
    params = request.match_info
    if "repo_id" in params:
        return hub.site.repositories.get(int(params["repo_id"]))
    return hub.site.repository(f"{params.get('owner')}/{params.get('name')}")


def _moved(exchange: Exchange) -> web.Response:
    url = str(exchange.canonical_url())
    body = {"message": "Moved Permanently", "url": url, "documentation_url": DOCUMENTATION}
    response = json_response(body, 301 if exchange.request.method == "GET" else 307)
    response.headers["Location"] = url
    return response


def _conditional(request: web.Request, response: web.Response) -> web.Response:
    if request.method != "GET" or response.status != 200 or not isinstance(response.body, bytes):
        return response
    digest = hashlib.sha256(response.body).hexdigest()
    if any(tag.value == digest for tag in request.if_none_match or ()):
        response = web.Response(status=304)
    response.headers["ETag"] = f'W/"{digest}"'
    return response
