"""Making a repository out of a checkout, a folder or a mapping of files."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from playground.github.git import importing
from playground.github.git.bare import Bare
from playground.github.git.process import GitError
from playground.github.records import Repository
from playground.github.site import Site

OWNER = re.compile(r"(?!api$)[a-z0-9][a-z0-9-]{0,38}", re.IGNORECASE | re.ASCII)
NAME = re.compile(r"(?!\.\.?$)[\w.-]{1,100}(?<!\.git)", re.ASCII)


async def add_repository(
    site: Site,
    full_name: str,
    source: Path | None,
    files: Mapping[str, str | bytes] | None,
    branch: str,
    private: bool,
) -> None:
    owner, _, name = full_name.partition("/")
    if not (OWNER.fullmatch(owner) and NAME.fullmatch(name)):
        raise ValueError(
            f"{full_name!r} is not a repository name. Use OWNER/NAME, where NAME has only "
            "letters, digits, '.', '-' and '_'."
        )
    if site.repository(full_name):
        return
    if source is not None and files is not None:
        raise ValueError("Give a repository either a source or files, not both.")
    if source is not None and not source.is_dir():
        raise ValueError(f"{source} is not a folder.")
    repo_id, now = site.store.next_id(), site.timestamp()
    git = Bare(site.git_path(repo_id))
    try:
        branch = await _fill(git, source and source.resolve(), files or {}, branch, now)
    except (GitError, OSError, ValueError) as error:
        shutil.rmtree(git.path, ignore_errors=True)
        origin = f" from {source}" if source else ""
        raise ValueError(f"Could not make {full_name}{origin}: {error}") from error
    if site.repository(full_name):  # Another caller finished first.
        shutil.rmtree(git.path)
        return
    repo = Repository(repo_id, site.ensure_owner(owner).login, name, branch, now, now, now)
    repo.private = private
    site.store.save(repo)
    site.register(repo)


async def _fill(
    git: Bare, source: Path | None, files: Mapping[str, str | bytes], branch: str, now: int
) -> str:
    await git.create(branch)
    if source is None:
        await importing.commit(git, branch, importing.mapped_files(files), now)
    elif importing.is_checkout(source):
        return await importing.copy_checkout(git, source, branch)
    else:
        await importing.commit(git, branch, await importing.folder_files(git, source), now)
    return branch
