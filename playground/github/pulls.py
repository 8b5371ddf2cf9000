"""Pull requests: opening, following their branches, and merging."""

import re
from dataclasses import replace
from operator import attrgetter

from cachetools import LRUCache

from playground.github.access import Caller
from playground.github.errors import ApiError, invalid, rejected
from playground.github.git import diffs, history, merging
from playground.github.git.process import GitError
from playground.github.records import Pull, Repository
from playground.github.reviews import anchors
from playground.github.site import Site
from playground.github.threads import Threads, check_text, require_author

CLOSING = re.compile(
    r"\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):?\s+([\w.-]+/[\w.-]+)?#(\d{1,9})\b", re.IGNORECASE
)
NOT_PROSE = re.compile(r"<!--.*?-->|(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)", re.DOTALL)


class Pulls:
    """Whatever moves or relies on a branch holds its repository's lock."""

    def __init__(self, site: Site, threads: Threads) -> None:
        self._site = site
        self._threads = threads
        self._mergeable: LRUCache[tuple[str, str], bool] = LRUCache(1024)

    async def open(
        self, caller: Caller, repo: Repository, pull: Pull, title: str, body: str | None
    ) -> None:
        caller.require(repo, "pull_requests", "write", role="read" if pull.fork_id else "")
        check_text("PullRequest", title, body)
        if not caller.may(repo, "contents", "read"):
            raise rejected("PullRequest", "not all refs are readable")
        async with repo.git.lock:
            await self._admit(repo, pull)
            issue = self._threads.number(caller, repo, title, body)
            pull.id, pull.issue_id = self._site.store.next_id(), issue.id
            pull.issue, issue.pull = issue, pull
            repo.pulls.append(pull)
            self._threads.touch(issue)
            await self._publish_head(pull)
            self._threads.announce(caller, issue, "opened")

    async def reopen(self, caller: Caller, pull: Pull) -> None:
        if pull.merged_by:
            raise rejected("PullRequest", "state cannot be changed. It has been merged.", "state")
        async with pull.issue.repo.git.lock:
            await self._admit(pull.issue.repo, pull)
            await self._publish_head(pull)
            self._threads.set_state(caller, pull.issue, "open")

    async def retarget(self, caller: Caller, pull: Pull, base: str) -> None:
        repo = pull.issue.repo
        changes = {"base": {"ref": {"from": pull.base}, "sha": {"from": pull.base_sha}}}
        async with repo.git.lock:
            await self._admit(repo, replace(pull, base=base))
            pull.base = base
            await self._measure(repo, pull)
            await self._publish_head(pull)
            self._threads.touch(pull.issue)
            self._threads.announce(caller, pull.issue, "edited", {"changes": changes})

    def mark_ready(self, caller: Caller, pull: Pull) -> None:
        require_author(caller, pull.issue, pull.issue)
        if pull.draft:
            pull.draft = False
            self._threads.touch(pull.issue)
            self._threads.announce(caller, pull.issue, "ready_for_review")

    async def mergeable(self, pull: Pull) -> bool | None:
        """Whether it would merge into its base as that is now. None once it is closed."""
        git = pull.issue.repo.git
        async with git.lock:
            base = (await git.branches()).get(pull.base)
            if base is None or pull.issue.state != "open":
                return None
            ends = base, pull.head_sha
            if ends not in self._mergeable:
                self._mergeable[ends] = await merging.is_clean(git, *ends)
            return self._mergeable[ends]

    async def merge(self, caller: Caller, pull: Pull, method: str, message: str) -> str:
        issue, repo = pull.issue, pull.issue.repo
        async with repo.git.lock:
            if pull.draft:
                raise ApiError(405, "Pull Request is still a draft")
            if issue.state != "open":
                raise ApiError(405, "Pull Request is not mergeable")
            base = (await repo.git.branches())[pull.base]
            author = history.identity(caller.login, self._site.timestamp())
            try:
                sha = await merging.merge(repo.git, base, pull.head_sha, method, message, author)
                await repo.git.set_ref(f"refs/heads/{pull.base}", sha, expected=base)
            except GitError:
                raise ApiError(405, "Pull Request is not mergeable") from None
            pull.merged_by, pull.merge_commit_sha = caller.login, sha
            self._threads.set_state(caller, issue, "closed")
            if pull.base == repo.default_branch:
                commits = await history.commits(repo.git, f"{base}..{sha}")
                texts = [NOT_PROSE.sub("", issue.body or ""), *(each.message for each in commits)]
                self._close_mentioned(caller, repo, "\n.\n".join(texts))
        await self.branches_moved(caller, repo)
        return sha

    async def branches_moved(self, caller: Caller, repo: Repository) -> None:
        """Bring the repository and its open pull requests up to date with its branches."""
        async with repo.git.lock:
            branches = await repo.git.reread_branches()
            if branches and repo.default_branch not in branches:
                repo.default_branch = next(iter(branches))
                await repo.git.set_head(repo.default_branch)
            repo.pushed_at = self._site.timestamp()
            self._site.store.save(repo)
            for pull in repo.open_pulls():
                if pull.base not in branches:
                    self._threads.set_state(caller, pull.issue, "closed")
                elif not pull.fork_id:
                    await self._follow(caller, pull)
        if parent := self._site.repositories.get(repo.parent_id or 0):
            async with parent.git.lock:
                for pull in parent.open_pulls():
                    if pull.fork_id == repo.id:
                        await self._follow(caller, pull)

    async def _follow(self, caller: Caller, pull: Pull) -> None:
        before = pull.head_sha
        try:
            if await self._tip(pull.issue.repo, pull) == before:
                return
            await self._measure(pull.issue.repo, pull)
        except ApiError:
            self._threads.set_state(caller, pull.issue, "closed")
            return
        await self._publish_head(pull)
        self._threads.touch(pull.issue)
        moved = {"before": before, "after": pull.head_sha}
        self._threads.announce(caller, pull.issue, "synchronize", moved)

    async def _admit(self, repo: Repository, pull: Pull) -> None:
        if pull.base not in await repo.git.branches():
            raise invalid("PullRequest", "base")
        ends = attrgetter("fork_id", "head", "base")
        if any(ends(each) == ends(pull) for each in repo.open_pulls()):
            owner = pull.fork_owner or repo.owner
            message = f"A pull request already exists for {owner}:{pull.head}."
            raise rejected("PullRequest", message)
        await self._measure(repo, pull)
        if not pull.commits:
            raise rejected("PullRequest", f"No commits between {pull.base} and {pull.head}")

    async def _tip(self, repo: Repository, pull: Pull) -> str:
        source = self._site.repositories.get(pull.fork_id or repo.id)
        sha = (await source.git.branches()).get(pull.head) if source else None
        if sha is None:
            raise invalid("PullRequest", "head")
        return sha

    async def _measure(self, repo: Repository, pull: Pull) -> None:
        head = await self._tip(repo, pull)
        if pull.fork_id:
            await repo.git.fetch(self._site.repositories[pull.fork_id].git, head)
        await _count(repo, pull, head)

    async def _publish_head(self, pull: Pull) -> None:
        await pull.issue.repo.git.set_ref(f"refs/pull/{pull.issue.number}/head", pull.head_sha)
        comments = list(pull.comments.values())
        for comment in comments:
            await anchors.track(pull, comment)
        self._site.store.save(*(each for each in comments if each.id in pull.comments))

    def _close_mentioned(self, caller: Caller, repo: Repository, text: str) -> None:
        for name, number in CLOSING.findall(text):
            target = self._site.repository(name) if name else repo
            issue = target.issues.get(int(number)) if target and caller.sees(target) else None
            if issue and not issue.pull:
                self._threads.set_state(caller, issue, "closed")


async def _count(repo: Repository, pull: Pull, head: str) -> None:
    base = (await repo.git.branches())[pull.base]
    try:
        changes = await diffs.changes(repo.git, f"{base}...{head}")
    except GitError:
        message = f"The {pull.head} branch has no history in common with {pull.base}"
        raise rejected("PullRequest", message) from None
    pull.commits = int(await repo.git.recall("rev-list", "--count", f"{base}..{head}"))
    pull.base_sha, pull.head_sha, pull.changed_files = base, head, len(changes)
    pull.additions = sum(change.additions for change in changes)
    pull.deletions = sum(change.deletions for change in changes)
