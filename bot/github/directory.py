"""Finding repositories and issues by name, for commands that are given outside GitHub."""

import asyncio
from dataclasses import dataclass, replace
from datetime import datetime

from bot.commands.addressing import Audience
from bot.commands.command import Access
from bot.github import objects
from bot.github.app import GitHubApp
from bot.github.config_files import ConfigFiles
from bot.github.objects import GITHUB
from bot.github.reading import ThreadReader
from bot.remotes.registry import KINDS, Registry
from core.config.model import RepoConfig
from core.threads import Repository, Thread

MOST_OFFERED = 40
"""Each one costs a question about access."""


@dataclass(frozen=True)
class Listed:
    repository: Repository
    topics: tuple[str, ...] = ()
    pushed_at: float = 0


class Directory:
    def __init__(
        self, app: GitHubApp, reader: ThreadReader, files: ConfigFiles, remotes: Registry
    ) -> None:
        self.files = files
        self.reader = reader
        self.desk = reader.desk
        self.web_url = app.settings.web_url
        self._app = app
        self._remotes = remotes

    async def audience(self) -> Audience:
        """GitHub's, with the registered remotes."""
        audience = await self.desk.audience()
        registered = (each.id for each in self._remotes.repositories)
        return replace(audience, repositories=(*audience.repositories, *registered))

    async def repository(self, name: str) -> Repository | None:
        """A registered remote, or else one where the App is installed and allowed to work."""
        if registered := self._remotes.named(name):
            return registered
        audience = await self.desk.audience()
        installed = audience.serves(name) and await self._app.as_app.find(
            f"/repos/{name}/installation"
        )
        if not installed:
            return None
        installation = str(installed["id"])
        found = await self._app.installation_reader(installation).find(f"/repos/{name}")
        repository = (
            objects.Repository.model_validate(found).installed_as(installation) if found else None
        )
        return repository if repository and audience.serves(repository.name) else None

    async def configuration(self, repository: Repository, word: str) -> RepoConfig:
        """For the workflow that `word` may name. Only GitHub's repositories have their own."""
        on_github = repository.forge == GITHUB
        return await self.files.current(repository, word) if on_github else RepoConfig()

    async def issue(self, subject: Thread) -> objects.Issue | None:
        if subject.repository.forge in KINDS:
            return None
        url = f"/repos/{subject.repository.name}/issues/{subject.number}"
        found = await self._app.api(subject.repository).find(url)
        return objects.Issue.model_validate(found) if found else None

    async def access(self, repository: Repository, login: str) -> Access:
        if repository.forge in KINDS:
            return Access.WRITE if self._remotes.admits(repository, login) else Access.NONE
        return (
            await self.desk.access(repository, login) if repository.forge == GITHUB else Access.NONE
        )

    async def writable(self, repository: Repository, login: str) -> bool:
        return await self.access(repository, login) >= Access.WRITE

    async def writable_by(self, login: str) -> list[str]:
        on_github = [each.repository for each in await self.listing(MOST_OFFERED)]
        offered = self._remotes.repositories
        offered += [each for each in on_github if not self._remotes.named(each.name)]
        allowed = await asyncio.gather(*(self.writable(each, login) for each in offered))
        return sorted(each.name for each, yes in zip(offered, allowed, strict=True) if yes)

    async def listing(self, most: int) -> list[Listed]:
        """Those on GitHub where the App is installed and may work. Archived ones are left out."""
        audience, found = await self.desk.audience(), []
        async for installation in self._app.as_app.getiter("/app/installations?per_page=100"):
            if installation.get("suspended_at"):
                continue
            key = str(installation["id"])
            listing = self._app.installation_reader(key).getiter(
                "/installation/repositories?per_page=100", iterable_key="repositories"
            )
            async for each in listing:
                if audience.serves(each["full_name"]) and not each["archived"]:
                    repository = objects.Repository.model_validate(each).installed_as(key)
                    pushed = datetime.fromisoformat(each["pushed_at"] or each["created_at"])
                    found.append(
                        Listed(repository, tuple(each.get("topics", ())), pushed.timestamp())
                    )
                if len(found) == most:
                    return found
        return found

    @property
    def registered(self) -> list[Repository]:
        return self._remotes.repositories
