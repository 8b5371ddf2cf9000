import asyncio
import os
from dataclasses import dataclass

import pytest

from bot.github import signing
from bot.github.app import PUSH
from bot.github.signing import push_signed, requires_signatures
from core.failures import Cause, Refused, Unavailable
from core.git.command import Git, Remote
from core.git.mirror import Mirror
from core.git.pushing import BranchMoved
from tests.playground.world import NAME, REPO, commit, git
from tests.support.github import open_github

BRANCH = "agent/fix#1"


@dataclass
class Bench:
    """A clone, whose own store stands in for the mirror."""

    github: object
    clone: object

    def __post_init__(self):
        self.world, self.playground = self.github.world, self.github.world.playground
        self.api = self.github.app.api(self.github.repository, PUSH)

    async def push(self, branch=BRANCH):
        repository, mirror = self.github.repository, Mirror(Git(os.environ), self.clone / ".git")
        token = await self.github.app.token(repository, PUSH)
        remote = Remote(f"{self.playground.url}/{NAME}.git", token)
        ours = await git(self.clone, "rev-parse", "HEAD")
        return await push_signed(self.api, repository, mirror, remote, branch, ours)

    async def head(self, branch=BRANCH):
        return (await git(self.clone, "ls-remote", "origin", f"refs/heads/{branch}"))[:40]

    async def essence(self, revision):
        return await git(self.clone, "show", "--no-patch", "--format=%T %P %B", revision)

    def posted(self, what):
        calls = self.playground.calls
        return [c.request for c in calls if c.method == "POST" and c.path.endswith(what)]


@pytest.fixture
async def bench(tmp_path):
    async with open_github(tmp_path) as github:
        yield Bench(github, await github.world.clone())


async def test_which_branches_need_signatures(bench):
    bench.playground.require_signatures(NAME, "agent/*")
    repository = bench.github.repository
    assert await requires_signatures(bench.api, repository, ["main", BRANCH])
    assert not await requires_signatures(bench.api, repository, ["main"])
    for status in (403, 404):
        bench.playground.faults.add("GET", "/rules/", status=status)
        assert not await requires_signatures(bench.api, repository, [BRANCH])


async def test_every_kind_of_change_arrives_signed(bench):
    bench.playground.require_signatures(NAME)
    clone = bench.clone
    await git(clone, "mv", "src/cart.py", "cart.py")
    await git(clone, "rm", "README.md")
    (clone / "src").rmdir()
    (clone / "link").symlink_to("cart.py")
    (clone / "cart.py").chmod(0o755)
    (clone / "vendor").mkdir()
    await git(clone, "update-index", "--add", "--cacheinfo", f"160000,{'1' * 40},vendor")
    await commit(clone, {"src": b"\0\xff", "README.md/é b": b"\0\xff", "empty": ""}, "Fix\n\nIt é")
    signed = await bench.push()
    assert await bench.head() == signed
    assert await bench.essence(signed) == await bench.essence("HEAD")
    assert (await bench.world.get(f"{REPO}/git/commits/{signed}"))["verification"]["verified"]
    assert len(bench.posted("/blobs")) == 3
    assert set(bench.posted("/commits")[0]) == {"message", "tree", "parents"}


async def test_a_merge_moves_the_branch_on_and_uploads_nothing_known(bench):
    await bench.world.push(bench.clone, "other", {"theirs": "1"})
    await bench.world.push(bench.clone, BRANCH, {"ours": "2"})
    await git(bench.clone, "merge", "--no-edit", "origin/other")
    signed = await bench.push()
    assert await bench.head() == signed
    assert await bench.essence(signed) == await bench.essence("HEAD")
    assert not bench.posted("/blobs")


async def test_a_repeat_finds_its_own_commit_even_under_a_later_one(bench):
    await commit(bench.clone, {"a": "1"})
    bench.playground.faults.add("POST", "/git/refs", after=True)
    with pytest.raises(Unavailable):
        await bench.push()
    signed, other = await bench.head(), await bench.world.clone()
    assert await bench.push() == signed
    await git(other, "checkout", BRANCH)
    await commit(other, {"b": "2"})
    await git(other, "push")
    assert await bench.push() == signed
    assert len(bench.posted("/commits")) == 1


@pytest.mark.parametrize(("branch", "method"), [(BRANCH, "POST"), ("main", "PATCH")])
async def test_somebody_elses_push_is_never_overwritten(bench, branch, method):
    await commit(bench.clone, {"a": "1"})
    hold = bench.playground.faults.hold(method, "/git/refs")
    racing = asyncio.create_task(bench.push(branch))
    await hold.reached()
    await bench.world.push(await bench.world.clone("maintainer"), branch, {"b": "2"})
    theirs = await bench.head(branch)
    hold.release()
    for attempt in (racing, bench.push(branch)):
        with pytest.raises(BranchMoved) as moved:
            await attempt
        assert moved.value.head == theirs == await bench.head(branch)


@pytest.mark.parametrize(
    ("files", "why"),
    [
        ({"a": "1"}, "did not sign"),
        ({"large": "x" * 101}, "large is over"),
        ({"a": "1", "b": "2", "c": "3"}, "3 files would be uploaded"),
        ({os.fsdecode(b"caf\xe9"): "1"}, "is not UTF-8"),
    ],
)
async def test_what_cannot_be_signed_leaves_the_branch_alone(bench, monkeypatch, files, why):
    monkeypatch.setattr(signing, "MAX_BLOB", 100)
    monkeypatch.setattr(signing, "MAX_UPLOADS", 2)
    bench.playground.signs_commits = False
    await commit(bench.clone, files)
    with pytest.raises(Refused, match=why) as refusal:
        await bench.push()
    assert refusal.value.failure.cause is Cause.SIGNING_FAILED
    assert refusal.value.failure.facts == {"branch": BRANCH}
    assert not await bench.head()


async def test_a_different_tree_is_refused(bench, monkeypatch):
    entries = signing._entries
    monkeypatch.setattr(signing, "_entries", lambda differences: entries(differences)[1:])
    await commit(bench.clone, {"a": "1", "b": "2"})
    with pytest.raises(Refused, match="differ"):
        await bench.push()
    assert not bench.posted("/commits")
