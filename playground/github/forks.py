"""Forks in people's accounts, where the App is not installed."""

import shutil

from playground.github.access import NOT_FOR_APPS, Caller
from playground.github.errors import ApiError
from playground.github.git.bare import Bare
from playground.github.records import Repository
from playground.github.site import Site


async def fork(site: Site, caller: Caller, parent: Repository) -> Repository:
    """Return the caller's fork, which is made unless it exists."""
    caller.require(parent, "contents", "read")
    if caller.token:
        raise ApiError(403, NOT_FOR_APPS)
    async with parent.git.lock:
        if existing := site.repository(f"{caller.login}/{parent.name}"):
            if existing.parent_id != parent.id:
                raise ApiError(403, "Name already exists on this account")
            return existing
        now, branch = site.timestamp(), parent.default_branch
        repo = Repository(site.store.next_id(), caller.login, parent.name, branch, now, now, now)
        readers = (login for login, role in parent.roles.items() if role != "none")
        repo.roles = dict.fromkeys(readers, "read") | {caller.login: "admin"}
        repo.parent_id, repo.private, repo.installed = parent.id, parent.private, False
        git = Bare(site.git_path(repo.id))
        await git.create(branch)
        await git.fetch(parent.git, "refs/heads/*:refs/heads/*", "refs/tags/*:refs/tags/*")
        site.store.save(repo)
        site.register(repo)
    return repo


def delete(site: Site, repo: Repository) -> None:
    """Its record stays, for the sake of the threads that name it."""
    repo.deleted = True
    site.store.save(repo)
    site.unregister(repo)
    shutil.rmtree(repo.git.path)
