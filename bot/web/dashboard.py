"""The dashboard's routes, and what they have in common: who it is, forgery, limits and errors."""

from collections.abc import Awaitable, Callable
from functools import partial
from http import HTTPStatus
from urllib.parse import urlencode

import structlog
from aiohttp import web
from ulid import ULID

from bot.api.errors import ApiError, as_api_error, forbidden
from bot.api.rates import Rate
from bot.api.router import STRANGERS_PER_MINUTE
from bot.api.services import Services
from bot.github.oauth import SIGNED_IN, OAuth
from bot.web import filters, forms
from bot.web.pages import STATIC, page, templates
from bot.web.sessions import Sessions
from bot.web.sight import Sight
from bot.web.views import actions, admin, campaigns, charts, lists, notes, reports, task
from bot.web.views.signing_in import LINK, Door
from bot.web.visit import Visit, see_other

log = structlog.get_logger()

View = Callable[[Visit], Awaitable[web.Response]]
Handler = Callable[[web.Request], Awaitable[web.Response]]


class Dashboard:
    def __init__(self, services: Services, oauth: OAuth | None, this_server: str) -> None:
        settings, db = services.settings, services.db
        self._services = services
        self._this_server = this_server
        self._sessions = Sessions(services)
        self._door = Door(self._sessions, oauth)
        self._sight = Sight(services.db, services.directory)
        self._reads = Rate(settings.api_reads_per_minute, "pages", db)
        self._writes = Rate(settings.api_writes_per_minute, "actions", db)
        self._strangers = Rate(STRANGERS_PER_MINUTE, "attempts to sign in", db)
        templates.filters.update(filters.ALL)

    @property
    def routes(self) -> list[web.RouteDef]:
        door = self._door
        outside: list[tuple[str, str, Handler]] = [
            ("GET", "/login", door.form),
            ("POST", "/login", door.by_token),
            ("GET", LINK, door.by_link),
            ("GET", "/login/start", door.to_github),
            ("GET", SIGNED_IN, door.from_github),
        ]
        inside: list[tuple[str, str, View]] = [
            ("GET", "/", lists.all_tasks),
            ("GET", "/waiting", lists.waiting),
            ("GET", "/tasks/{task}", task.show),
            ("GET", "/tasks/{task}/diff", task.show_diff),
            ("GET", "/tasks/{task}/patch", task.download),
            ("POST", "/tasks/{task}/{act:approve|deny|revise|steer|cancel|retry}", actions.act),
            ("GET", "/campaigns", campaigns.all_campaigns),
            ("GET", "/campaigns/{campaign}", campaigns.show),
            (
                "POST",
                "/campaigns/{campaign}/{act:approve|pause|resume|cancel|rerun}",
                campaigns.act,
            ),
            ("GET", "/reports", reports.all_reports),
            ("GET", "/reports/{task}", reports.show),
            ("GET", "/notes", notes.show),
            ("POST", "/notes/{note:[0-9]{1,15}}/{act:keep|forget}", notes.act),
            ("GET", "/charts", charts.show),
            ("GET", "/admin", partial(admin.show, self._this_server)),
            ("POST", "/admin/{queue:inbox|outbox}/{job:[0-9]{1,15}}", admin.retry),
            ("POST", "/logout", door.sign_out),
            ("GET", "/{_:tasks|reports|campaigns}/{rest:.*}", _nothing_here),
        ]
        handlers = [(m, path, partial(self._for_anyone, each)) for m, path, each in outside]
        handlers += [(m, path, partial(self._signed_in, each)) for m, path, each in inside]
        return [*STATIC, *(web.route(m, path, partial(self._serve, h)) for m, path, h in handlers)]

    async def _serve(self, handler: Handler, http: web.Request) -> web.Response:
        with structlog.contextvars.bound_contextvars(request=str(ULID())):
            try:
                if http.method == "POST":
                    forms.refuse_other_sites(http, self._services.public_url)
                return await handler(http)
            except Exception as error:
                return self._problem(error)

    async def _for_anyone(self, handler: Handler, http: web.Request) -> web.Response:
        await self._strangers.count(http.remote or "", {})
        return await handler(http)

    async def _signed_in(self, view: View, http: web.Request) -> web.Response:
        session, acts = await self._sessions.find(http), http.method == "POST"
        if session is None:
            back = "/" if acts else http.rel_url.raw_path_qs
            return see_other("/login" + f"?{urlencode({'next': back})}" * (back != "/"))
        await (self._writes if acts else self._reads).count(session.caller.login.lower(), {})
        form = await forms.read(http) if acts else {}
        if acts and not self._services.vault.has_signed(
            form.get("csrf", ""), "csrf", session.record.id
        ):
            raise forbidden("That form is not from this session. Load its page again.")
        visit = Visit(self._services, self._sight, http, session, form)
        try:
            return await view(visit)
        except Exception as error:
            typed = self._services.screen.redactor.redact(form.get("text", ""))
            return self._problem(error, visit, typed)

    def _problem(
        self, cause: Exception, visit: Visit | None = None, typed: str = ""
    ) -> web.Response:
        """`typed` is given back, so that a refusal loses nobody's words."""
        error = as_api_error(cause)
        if error is None:
            log.error("page crashed", exc_info=cause)
            error = ApiError(500, "", "Shipmate hit an error of its own. See its log.")
        return page(
            "problem.html",
            status=error.status,
            visit=visit,
            heading=HTTPStatus(error.status).phrase,
            message=self._services.screen.redactor.redact(error.message),
            typed=typed,
        )


async def _nothing_here(_: Visit) -> web.Response:
    raise ApiError(404, "", "There is no such page.")
