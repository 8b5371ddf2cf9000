"""`POST /api/graphql`. Once the caller is known, even a refusal has the status 200."""

from functools import partial

from aiohttp import web

from playground.github import access
from playground.github.errors import ApiError, json_response
from playground.github.graphql.execution import Execution
from playground.github.graphql.schema import schema
from playground.github.graphql.syntax import Invalid, Parser
from playground.github.hub import Hub
from playground.github.rest.inputs import Body
from playground.github.traffic import Endpoint


def routes(hub: Hub) -> list[Endpoint]:
    return [("POST", "/api/graphql", partial(_serve, hub))]


async def _serve(hub: Hub, request: web.Request) -> web.Response:
    try:
        caller = access.authenticate(hub.site, request.headers.get("Authorization", ""))
        body = Body(await request.read())
        operation = Parser(body.optional("query", str) or "").operation()
        variables = body.optional("variables", dict) or {}
        return json_response(Execution(schema(hub, caller), operation, variables).run())
    except ApiError as error:
        return error.response()
    except Invalid as error:
        return json_response({"errors": [{"message": str(error)}]})
