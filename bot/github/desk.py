"""What commands ask of GitHub: who may do what, and what a thread says."""

from collections.abc import AsyncIterator

from bot.commands.addressing import Audience
from bot.commands.command import Access
from bot.github import objects
from bot.github.app import GitHubApp
from core.threads import Post, Repository, Thread

_ACCESS = {"read": Access.READ, "write": Access.WRITE, "admin": Access.ADMIN}


class GitHubDesk:
    def __init__(self, app: GitHubApp, prefix: str) -> None:
        self._app = app
        self._provisional = Audience(prefix, None, app.settings.allowed_repos or ("*",))
        self._audience: Audience | None = None

    def audience_so_far(self) -> Audience:
        """With no I/O. Until GitHub has said who we are, this errs towards keeping a request."""
        return self._audience or self._provisional

    async def audience(self) -> Audience:
        if self._audience is None:
            us = await self._app.identity()
            allowed = self._app.settings.allowed_repos or (f"{us.owner.lower()}/*",)
            self._audience = Audience(self._provisional.prefix, us.slug, allowed)
        return self._audience

    async def access(self, repository: Repository, login: str) -> Access:
        return await access_of(self._app, repository, login)

    async def comments_before(
        self, thread: Thread, moment: float, message: str | None = None
    ) -> tuple[list[Post], list[str]]:
        """Those that stand as they did then, and a notice of any that do not."""
        us = await self._app.identity()
        posts, edited = [], 0
        async for comment in comments(self._app, thread):
            post = comment.as_post()
            if str(comment.id) == message:
                break
            if post.author == us.login or comment.created_at.timestamp() > moment:
                continue
            if comment.updated_at.timestamp() > moment:
                edited += 1
            else:
                posts.append(post)
        return posts, [f"{edited} comments edited after the request were left out."] * bool(edited)


async def access_of(app: GitHubApp, repository: Repository, login: str) -> Access:
    """Asked each time. A payload's `author_association` is wrong for private members."""
    found = await app.api(repository).find(
        f"/repos/{repository.name}/collaborators/{{login}}/permission", login=login
    )
    return _ACCESS.get(found["permission"], Access.NONE) if found else Access.NONE


async def comments(app: GitHubApp, thread: Thread) -> AsyncIterator[objects.Comment]:
    """Every page. GitHub itself stops a thread at 2,500 comments."""
    url = f"/repos/{thread.repository.name}/issues/{thread.number}/comments?per_page=100"
    async for comment in app.api(thread.repository).getiter(url):
        yield objects.Comment.model_validate(comment)
