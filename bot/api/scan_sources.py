"""What a scan is of: a repository, an allow-listed address or an archive, and which commit."""

import re

from bot.api.errors import invalid
from bot.api.exchange import Exchange
from bot.api.ordering import repository_named
from bot.remotes.registry import ANY_URL
from core.engine.leasing.preflight import with_stored_settings
from core.git.command import GitFailed
from core.threads import NO_REPOSITORY, Repository

_PLAIN_URL = re.compile(r"(https?://[\w.:-]+)/((?:[\w~-][\w.~-]*/){0,10}[\w.~-]*[\w~-])", re.ASCII)
_NAME = re.compile(r"[\w.-]+/[\w.-]+", re.ASCII)


async def repository_to_scan(x: Exchange) -> Repository:
    name, url = x.body.get("repo"), x.body.get("github_url")
    if sum(each is not None for each in (name, url, x.file)) != 1:
        raise invalid("repo", "give one of repo, github_url and file")
    if url is None:
        return await repository_named(x, name) if name else NO_REPOSITORY

    if not (found := _PLAIN_URL.fullmatch(url.rstrip("/"))):
        raise invalid("github_url", "it must be a plain http(s) address, with no login or query")
    host, path, directory = found[1].lower(), found[2].removesuffix(".git"), x.services.directory
    on_our_github = host == directory.web_url.lower() and _NAME.fullmatch(path)
    if on_our_github and await directory.repository(path):
        return await repository_named(x, path)
    allowed = (
        await x.read(lambda tx: with_stored_settings(tx, x.services.limits))
    ).scans.allow_list
    if not any(
        f"{host}/{path}/".lower().startswith(f"{each.lower().rstrip('/')}/") for each in allowed
    ):
        raise invalid("github_url", "it is not on this server's allow list")
    return Repository(forge=ANY_URL, id=f"{host}/{found[2]}", name=f"{host}/{path}")


async def branch_or_commit(x: Exchange, repository: Repository) -> tuple[str | None, str | None]:
    """`ref` is a branch, or a tag, which stands for its commit."""
    ref, commit = x.body.get("ref"), x.body.get("commit")
    if (ref or commit) and repository == NO_REPOSITORY:
        raise invalid("ref" if ref else "commit", "an archive has none")
    if ref is None:
        return None, commit
    remote = await x.services.source.read_access(repository)
    short = re.sub("^refs/(heads|tags)/", "", ref)
    branch, *tag = names = (f"refs/heads/{short}", f"refs/tags/{short}^{{}}", f"refs/tags/{short}")
    try:
        listing = await x.services.git.run(
            "ls-remote", "--", remote.url, *names, cwd=x.services.settings.data_dir, remote=remote
        )
    except (GitFailed, ValueError):
        raise invalid("ref", "the repository's refs could not be read") from None
    known = {
        name: sha
        for sha, _, name in (
            x.partition("\t") for x in listing.decode(errors="replace").split("\n")
        )
    }
    if branch in known and not ref.startswith("refs/tags/"):
        return short, commit
    if tagged := next((known[name] for name in tag if name in known), None):
        return None, commit or tagged
    raise invalid("ref", "there is no such branch or tag")
