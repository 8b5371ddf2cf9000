"""What a branch may gain: no workflow change from an App that lacks the permission, and no
unsigned commit where signatures are required. A hook holds pushes to this; `check`, the API.
"""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from playground.github.errors import ApiError
from playground.github.git.bare import Bare

WORKFLOW = (
    "refusing to allow a GitHub App to create or update workflow `{}` "
    "without `workflows` permission"
)
UNSIGNED = "Commits must have verified signatures."
VIOLATION = f"""\
error: GH013: Repository rule violations found for {{ref}}.

- {UNSIGNED}
  Found a violation:

  {{sha}}
"""

# A branch that exists is judged by all that it gains, so merging in a workflow change counts too.
# The default branch's commits pass for signed, since people have no way to sign one here.
HOOK = """\
#!/bin/sh
while read -r old new ref; do
    case $new in *[!0]*) ;; *) continue ;; esac
    case $old in *[!0]*) known=$old signed=$old ;; *) known=--all signed=--branches ;; esac
    if [ -n "$GUARD_WORKFLOWS" ]; then
        paths=$(git -c core.quotePath=false log --full-history -m --format= --name-only \\
            "$new" --not "$known" -- .github/workflows/) || exit 1
        if [ -n "$paths" ]; then
            printf 'workflow changed: %s\\n' "$paths" >&2
            exit 1
        fi
    fi
    case $ref in refs/heads/$SIGNED_BRANCHES)
        sha=$(git rev-list --ignore-missing "$new" --not "$signed" HEAD | grep -vxFf "$VERIFIED")
        if [ -n "$sha" ]; then
            printf 'unsigned commit: %s %.40s\\n' "$ref" "$sha" >&2
            exit 1
        fi
    esac
done
"""


class Verified:
    """The commits that the API signed, in a file so that the hook can read them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        path.touch()
        self._shas = set(path.read_text().split())

    def __contains__(self, sha: str) -> bool:
        return sha in self._shas

    def add(self, sha: str) -> None:
        self._shas.add(sha)
        with self.path.open("a") as file:
            file.write(f"{sha}\n")


@dataclass(frozen=True)
class Rules:
    guard_workflows: bool
    signed_branches: str | None
    verified: Verified

    @property
    def hook_environment(self) -> dict[str, str]:
        """Empty if there is nothing for the hook to do."""
        if not (self.guard_workflows or self.signed_branches):
            return {}
        return {
            "GUARD_WORKFLOWS": "yes" if self.guard_workflows else "",
            "SIGNED_BRANCHES": self.signed_branches or "",
            "VERIFIED": str(self.verified.path),
        }

    def needs_signatures(self, branch: str) -> bool:
        return fnmatchcase(branch, self.signed_branches or "")

    async def check(self, git: Bare, ref: str, old: str | None, new: str) -> None:
        if self.guard_workflows:
            log = ("log", "-z", "--full-history", "-m", "--format=", "--name-only")
            paths = await git.run(*log, new, "--not", old or "--all", "--", ".github/workflows/")
            if paths:
                raise ApiError(403, WORKFLOW.format(paths.split(b"\0")[0].decode(errors="replace")))
        if ref.startswith("refs/heads/") and self.needs_signatures(ref.removeprefix("refs/heads/")):
            known = (old or "--branches", "HEAD")
            gained = await git.run("rev-list", "--ignore-missing", new, "--not", *known, "--")
            if any(sha not in self.verified for sha in gained.decode().split()):
                raise ApiError(422, f"Repository rule violations found\n\n{UNSIGNED}\n\n")


def install_hook(root: Path) -> Path:
    """Write the hook that enforces the rules, and return its folder."""
    hook = root / "hooks" / "pre-receive"
    hook.parent.mkdir(exist_ok=True)
    hook.write_text(HOOK)
    hook.chmod(0o755)
    return hook.parent


def reword(report: bytes) -> bytes:
    """Give GitHub's reason for each rejected ref, where git can only say that a hook declined."""
    text = report.decode(errors="replace")
    if changed := re.search(r"workflow changed: (.+)", text):
        remark, reason = b"", WORKFLOW.format(changed[1])
    elif unsigned := re.search(r"unsigned commit: (?P<ref>\S+) (?P<sha>\w+)", text):
        remark = packet(b"\x02" + VIOLATION.format_map(unsigned.groupdict()).encode())
        reason = "push declined due to repository rule violations"
    else:
        return report
    lines = [b"unpack ok\n"]
    for ref, why in re.findall(rb"ng (refs/\S+) (.+)", report):
        lines.append(b"ng %s %s\n" % (ref, reason.encode() if b"hook declined" in why else why))
    status = [*map(packet, lines), b"0000"]
    return remark + b"".join(packet(b"\x01" + part) for part in status) + b"0000"


def packet(data: bytes) -> bytes:
    """Frame `data` as one line of git's wire protocol."""
    return b"%04x%s" % (len(data) + 4, data)
