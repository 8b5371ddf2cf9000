"""The real GitHub client and fetcher, pointed at a playground."""

from contextlib import asynccontextmanager
from dataclasses import dataclass

from bot.fetching import Fetcher
from bot.github.app import GitHubApp
from bot.settings.model import GitHubSettings
from core.addresses import AddressGuard
from core.clock import Clock
from core.threads import Repository
from tests.playground.world import NAME, REPO, World, open_world, rsa_key


@dataclass
class GitHub:
    world: World
    app: GitHubApp
    fetcher: Fetcher
    repository: Repository


async def _no_names(host):
    return []


@asynccontextmanager
async def open_github(folder):
    async with open_world(folder) as world:
        url = world.playground.url
        settings = GitHubSettings(
            github_app_id=str(world.playground.app.id),
            github_private_key=rsa_key("app")[1],
            github_webhook_secret="a secret that is never used",
            github_url=url,
        )
        [installation] = await world.get("/app/installations", by=world.jwt())
        repository = Repository(
            forge="github",
            id=str((await world.get(REPO))["id"]),
            name=NAME,
            installation=str(installation["id"]),
        )
        async with Fetcher(AddressGuard((), _no_names), [url], True, lambda _: None) as fetcher:
            yield GitHub(world, GitHubApp(settings, world.session, Clock()), fetcher, repository)
