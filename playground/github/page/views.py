"""The page's routes. Its forms act as the chosen person, under the same rules as the API."""

import secrets
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import web

from playground.github import access
from playground.github.errors import ApiError
from playground.github.git import diffs
from playground.github.hub import Hub
from playground.github.records import Issue, Repository
from playground.github.shapes.values import moment

if TYPE_CHECKING:
    from jinja2 import Environment

FOLDER = Path(__file__).parent
THREAD = r"/{owner}/{name}/{kind:issues|pull}/{number:\d{1,18}}"
MAX_THREADS = 100
MAX_FILES = 50
EMOJI = {
    "+1": "👍",
    "-1": "👎",
    "laugh": "😄",
    "hooray": "🎉",
    "confused": "😕",
    "heart": "❤️",
    "rocket": "🚀",
    "eyes": "👀",
}
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

Action = Callable[[web.Request, access.Caller, Mapping[str, str]], Issue]


def routes(hub: Hub, pane_templates: Path) -> list[web.AbstractRouteDef]:
    pages = Pages(hub, pane_templates)
    return [
        web.get("/", pages.home),
        web.static("/_static", FOLDER / "static"),
        web.get("/{owner}/{name}", pages.repository),
        web.get(THREAD, pages.thread),
        web.post("/{owner}/{name}/issues", partial(pages.submit, pages.open_issue)),
        web.post(f"{THREAD}/comments", partial(pages.submit, pages.comment)),
        web.post(f"{THREAD}/labels", partial(pages.submit, pages.label)),
    ]


def thread_path(issue: Issue) -> str:
    return f"/{issue.repo.full_name}/{'pull' if issue.pull else 'issues'}/{issue.number}"


class Pages:
    def __init__(self, hub: Hub, pane_templates: Path) -> None:
        self._folders = (FOLDER / "templates", pane_templates)
        self._hub = hub
        self._site = hub.site
        self._boot = secrets.token_hex(4)

    async def home(self, request: web.Request) -> web.Response:
        self._require_news(request)
        return self._render("home.html", repos=list(self._site.repositories.values()))

    async def repository(self, request: web.Request) -> web.Response:
        self._require_news(request)
        return self._render("repository.html", repo=self._repo(request))

    async def thread(self, request: web.Request) -> web.Response:
        self._require_news(request)
        issue, changes, checks, submitted = self._issue(request), [], [], []
        if issue.pull:
            git, span = issue.repo.git, issue.pull.span
            listed = await diffs.changes(git, span)
            changes = await diffs.with_patches(git, span, listed[:MAX_FILES])
            checks = self._hub.checks.on(issue.repo, issue.pull.head_sha)
            submitted = [each for each in issue.pull.reviews.values() if not each.pending]
        shown = {"changes": changes, "checks": checks, "submitted": submitted}
        return self._render("thread.html", repo=issue.repo, issue=issue, **shown)

    async def submit(self, action: Action, request: web.Request) -> web.Response:
        form = {key: value for key, value in (await request.post()).items() if type(value) is str}
        if not access.is_person(self._site, form.get("person", "")):
            raise web.HTTPBadRequest(text="Choose who you are.")
        caller = access.Caller(self._site, self._site.account(form["person"]).login)
        try:
            issue = action(request, caller, form)
        except ApiError as error:
            return web.Response(status=error.status, text=error.reason)
        raise web.HTTPSeeOther(thread_path(issue))

    def open_issue(
        self, request: web.Request, caller: access.Caller, form: Mapping[str, str]
    ) -> Issue:
        title, body = form.get("title", ""), form.get("body")
        return self._hub.threads.open_issue(caller, self._repo(request), title, body)

    def comment(
        self, request: web.Request, caller: access.Caller, form: Mapping[str, str]
    ) -> Issue:
        return self._hub.comments.add(caller, self._issue(request), form.get("body", "")).issue

    def label(self, request: web.Request, caller: access.Caller, form: Mapping[str, str]) -> Issue:
        issue = self._issue(request)
        self._hub.threads.add_labels(caller, issue, [form.get("label", "").strip()])
        return issue

    def _repo(self, request: web.Request) -> Repository:
        repo = self._site.repository("{owner}/{name}".format_map(request.match_info))
        if repo is None:
            raise web.HTTPNotFound(text="There is no such repository.")
        return repo

    def _issue(self, request: web.Request) -> Issue:
        issue = self._repo(request).issues.get(int(request.match_info["number"]))
        if issue is None:
            raise web.HTTPNotFound(text="There is no such thread.")
        return issue

    def _version(self) -> str:
        return f'"{self._boot}-{self._site.store.revision}"'

    def _require_news(self, request: web.Request) -> None:
        """Open pages ask every second, so nothing is rendered until something has changed."""
        if request.headers.get("If-None-Match") == self._version():
            raise web.HTTPNotModified

    def _render(self, template: str, **values: object) -> web.Response:
        headers = {
            "Cache-Control": "no-store",
            "Content-Security-Policy": POLICY,
            "ETag": self._version(),
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }
        html = self._templates.get_template(template).render(site=self._site, **values)
        return web.Response(text=html, content_type="text/html", headers=headers)

    @cached_property
    def _templates(self) -> "Environment":
        # Imported on first use: most runs never open the page.
        from jinja2 import Environment, FileSystemLoader, StrictUndefined

        from playground.github.page.markdown import Renderer

        loader = FileSystemLoader(self._folders)
        templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
        templates.filters.update(
            markdown=lru_cache(maxsize=1024)(Renderer()),
            moment=moment,
            path=thread_path,
            newest=lambda repo: [
                repo.issues[number] for number in range(len(repo.issues), 0, -1)[:MAX_THREADS]
            ],
            tally=lambda reactions: Counter(EMOJI[each.content] for each in reactions).items(),
        )
        return templates
