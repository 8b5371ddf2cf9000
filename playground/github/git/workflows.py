"""GitHub's rule that an App needs the `workflows` permission to push a change to a workflow."""

import re
from pathlib import Path

# A branch that exists is judged by all that it gains, so merging in a workflow change counts too.
HOOK = """\
#!/bin/sh
while read -r old new ref; do
    case $new in *[!0]*) ;; *) continue ;; esac
    case $old in *[!0]*) known=$old ;; *) known=--all ;; esac
    paths=$(git -c core.quotePath=false log --full-history -m --format= --name-only \\
        "$new" --not "$known" -- .github/workflows/) || exit 1
    if [ -n "$paths" ]; then
        printf 'workflow changed: %s\\n' "$paths" >&2
        exit 1
    fi
done
"""


def install_hook(root: Path) -> Path:
    """Write the hook that enforces the rule, and return its folder."""
    hook = root / "hooks" / "pre-receive"
    hook.parent.mkdir(exist_ok=True)
    hook.write_text(HOOK)
    hook.chmod(0o755)
    return hook.parent


def reword(report: bytes) -> bytes:
    """Give GitHub's reason for each rejected ref, where git can only say that a hook declined."""
    changed = re.search(rb"workflow changed: (.+)", report)
    if changed is None:
        return report
    reason = (
        b"refusing to allow a GitHub App to create or update workflow `%s` "
        b"without `workflows` permission" % changed[1]
    )
    lines = [b"unpack ok\n"]
    for ref, why in re.findall(rb"ng (refs/\S+) (.+)", report):
        lines.append(b"ng %s %s\n" % (ref, reason if b"hook declined" in why else why))
    status = [*map(packet, lines), b"0000"]
    return b"".join(packet(b"\x01" + part) for part in status) + b"0000"


def packet(data: bytes) -> bytes:
    """Frame `data` as one line of git's wire protocol."""
    return b"%04x%s" % (len(data) + 4, data)
