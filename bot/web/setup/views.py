"""The set-up page's routes."""

import asyncio
import json
import secrets
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from aiohttp import web
from yarl import URL

from bot.hosting.vault import same
from bot.web.pages import page
from bot.web.setup import forms, github, manifests
from bot.web.setup.door import COOKIE, Door
from bot.web.setup.forms import Form, Mistake
from bot.web.setup.progress import Progress

Action = Callable[[web.Request, Form], Awaitable[web.Response]]


class Views:
    def __init__(self, door: Door, progress: Progress) -> None:
        self.finished = asyncio.Event()
        self._door = door
        self._progress = progress
        self._one_at_a_time = asyncio.Lock()
        self._name = f"Shipmate {secrets.token_hex(2)}"  # A name is taken once on all of GitHub.

    @property
    def routes(self) -> list[web.RouteDef]:
        actions = {
            "github": self._draft,
            "model": self._model,
            "slack": self._slack,
            "install": self._finish,
        }
        routes = [
            web.get("/setup", self._enter, allow_head=False),
            web.get("/setup/create", partial(self._guarded, "create", None)),
            web.get(manifests.RETURN_PATH, partial(self._guarded, "github", self._created)),
        ]
        for step, action in actions.items():
            routes += [
                web.get(f"/setup/{step}", partial(self._guarded, step, None)),
                web.post(f"/setup/{step}", partial(self._guarded, step, action)),
            ]
        return routes

    async def _enter(self, request: web.Request) -> web.Response:
        response = _go("github")
        if self._door.open(request, response) or self._door.knows(request):
            return response
        return page("setup/locked.html", status=403, returning=False)

    async def _guarded(
        self, step: str, action: Action | None, request: web.Request
    ) -> web.Response:
        if not self._door.knows(request):
            returning = request.path == manifests.RETURN_PATH
            return page("setup/locked.html", status=403, returning=returning)
        form = await forms.read(request)
        if request.method == "POST" and not same(form.get("csrf", ""), self._door.csrf):
            stale = ["That form was out of date, or not from this page. Nothing was changed."]
            return self._show(request, self._instead_of(step) or step, stale, status=403)
        async with self._one_at_a_time:
            if self.finished.is_set():  # A second click on the last button.
                return self._to_installing()
            if other := self._instead_of(step):
                return _go(other)
            try:
                return await action(request, form) if action else self._show(request, step)
            except Mistake as mistake:
                step = self._instead_of(step) or step
                return self._show(request, step, mistake.args, form, status=422)

    def _instead_of(self, step: str) -> str | None:
        """The App comes first, and is never replaced."""
        progress = self._progress
        if progress.has_app:
            return "model" if step in ("github", "create") else None
        return None if step == "github" or (step == "create" and progress.kept.draft) else "github"

    async def _draft(self, request: web.Request, form: Form) -> web.Response:
        self._progress.draft_app(form)
        return _go("create")

    async def _created(self, request: web.Request, form: Form) -> web.Response:
        query = request.query
        await self._progress.fetch_app(query.get("code", ""), query.get("state", ""))
        return _go("model")

    async def _model(self, request: web.Request, form: Form) -> web.Response:
        await self._progress.choose_model(form)
        return _go("slack")

    async def _slack(self, request: web.Request, form: Form) -> web.Response:
        await self._progress.connect_slack(form)
        return _go("install")

    async def _finish(self, request: web.Request, form: Form) -> web.Response:
        self._progress.finish()
        self.finished.set()
        return self._to_installing()

    def _to_installing(self) -> web.Response:
        there = f"{self._progress.kept.app_page}/installations/new"
        response = web.Response(status=303, headers={"Location": there})
        response.del_cookie(COOKIE, path="/setup")
        response.force_close()
        return response

    def _show(
        self,
        request: web.Request,
        step: str,
        problems: Sequence[str] = (),
        form: Form | None = None,
        status: int = 200,
    ) -> web.Response:
        progress = self._progress
        shown = {k: v for k, v in (form or self._defaults()).items() if k not in forms.SECRET}
        return page(
            f"setup/{step}.html",
            status=status,
            form_targets=[str(URL(github.server(progress.values).web_url).origin())],
            step=step,
            csrf=self._door.csrf,
            problems=problems,
            labels=forms.LABELS,
            typed=shown,
            given=set(progress.given),
            app_name=progress.kept.app_name,
            model=progress.values.get("model"),
            has_slack="slack_bot_token" in progress.values,
            public_url=progress.public_url,
            prefix=progress.settings.command_prefix,
            **self._particulars(request, step),
        )

    def _defaults(self) -> Form:
        kept = self._progress.kept
        defaults = {"name": self._name, **kept.settings}
        if kept.draft:
            defaults |= {"name": kept.draft.name, "organisation": kept.draft.organisation}
            defaults |= kept.draft.settings
        model = self._progress.values.get("model", "anthropic:claude-sonnet-4-6")
        defaults["provider"], _, defaults["model"] = model.partition(":")
        defaults["model_price"] = defaults.get("model_price", "").rpartition("=")[2]
        return {name: value for name, value in defaults.items() if name in forms.LABELS}

    def _particulars(self, request: web.Request, step: str) -> dict[str, object]:
        progress = self._progress
        if step == "create" and (draft := progress.kept.draft):
            server, seen_at = github.server(progress.values), self._door.seen_at(request)
            manifest = manifests.for_github(draft.name, progress.public_url, seen_at)
            return {
                "draft": draft,
                "server": URL(server.web_url).host,
                "action": github.where_to_create(server, draft),
                "manifest": json.dumps(manifest),
                "permissions": manifest["default_permissions"],
            }
        if step == "slack":
            manifest = manifests.for_slack(progress.public_url, progress.settings.command_prefix)
            return {"link": manifests.slack_link(manifest)}
        if step == "install":
            return {"to_copy": progress.to_copy, "folder": progress.settings.data_dir}
        return {}


def _go(step: str) -> web.Response:
    return web.Response(status=303, headers={"Location": f"/setup/{step}"})
