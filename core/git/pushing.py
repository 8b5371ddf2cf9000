"""Getting a commit onto a remote branch: never by force, and safe to repeat."""

from collections.abc import Sequence

from core.failures import Cause, Refused, Unavailable
from core.git.command import GitFailed, Remote
from core.git.mirror import Mirror
from core.ports import CommitText


class BranchMoved(Exception):
    """Somebody else pushed. The change must be made again on top of `head`."""

    def __init__(self, head: str) -> None:
        super().__init__(head)
        self.head = head


async def commit_tree(
    mirror: Mirror, tree: str, parents: Sequence[str], text: CommitText, at: float
) -> str:
    """The same arguments give the same commit, which is how a repeated push knows its own."""
    identity = {"NAME": text.name, "EMAIL": text.email, "DATE": f"@{int(at)} +0000"}
    environment = {
        f"GIT_{role}_{key}": value
        for role in ("AUTHOR", "COMMITTER")
        for key, value in identity.items()
    }
    flags = [flag for parent in parents for flag in ("-p", parent)]
    commit = await mirror.run(
        "commit-tree", tree, *flags, stdin=text.message.encode(), environment=environment
    )
    return commit.decode().strip()


async def push(
    mirror: Mirror, remote: Remote, branch: str, commit: str, options: Sequence[str] = ()
) -> str:
    """Return the push's messages, once the remote has been seen to hold `commit` on `branch`."""
    ref = f"refs/heads/{branch}"
    flags = ["--porcelain", *(f"--push-option={option}" for option in options)]
    said = complaint = ""
    try:
        printed = await mirror.run(
            "push", *flags, "--", remote.url, f"{commit}:{ref}", remote=remote, messages=True
        )
        said = printed.decode(errors="replace")
    except GitFailed as error:
        complaint = str(error)  # It may have arrived all the same: the remote decides.

    async def access() -> Remote:
        return remote

    try:
        head = await _remote_head(mirror, remote, ref)
        if head == commit:
            return said
        if head:
            await mirror.fetch({branch: head}, access)
            if await contains(mirror, head, commit):
                return said
            if not await contains(mirror, commit, head):
                raise BranchMoved(head)
    except GitFailed as error:
        complaint = complaint or str(error)
    if "[remote rejected]" in complaint or "error: 403" in complaint:
        raise Refused(Cause.PUSH_REJECTED, complaint, branch=branch)
    raise Unavailable(complaint or f"{branch} does not show the commit that was pushed")


async def _remote_head(mirror: Mirror, remote: Remote, ref: str) -> str | None:
    listing = await mirror.run("ls-remote", "--heads", "--", remote.url, ref, remote=remote)
    pairs = (line.split("\t") for line in listing.decode(errors="replace").splitlines())
    return next((commit for commit, name in pairs if name == ref), None)


async def contains(mirror: Mirror, descendant: str, ancestor: str) -> bool:
    return not await mirror.run("rev-list", "-1", ancestor, f"^{descendant}")
