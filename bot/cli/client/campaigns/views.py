"""Campaigns, for people."""

import time
from collections.abc import Iterable, Iterator

from bot.cli.client.amounts import dollars, since, state
from bot.cli.client.display import Display, Piece
from bot.cli.client.transport import Json
from bot.cli.client.views import command
from core.text.shortening import one_line

GOING = ("SELECTING", "RUNNING")
_ALWAYS = ("unchanged", "open", "merged", "failed")
_IN_A_DRY_RUN = ("unchanged", "changed", "failed")


def campaigns(out: Display, found: list[Json]) -> None:
    if not found:
        return out.line("No campaigns.")
    rows: list[list[Piece]] = [
        [c["campaign_id"], _name(c), state(c["status"]), since(c["created_at"]), _progress(c)]
        for c in found
    ]
    return out.table(("CAMPAIGN", "NAME", "STATUS", "AGE", "PROGRESS"), rows, cut=False)


def status(out: Display, found: Json) -> None:
    """The summary comes last, where thousands of repositories cannot push it out of sight."""
    _targets(out, found["targets"])
    out.fields(
        {
            "Campaign": found["campaign_id"],
            "Name": _name(found),
            "Started": f"{since(found['created_at'])} ago, by {found['requested_by']}",
            "Status": state(found["status"]),
            "Repositories": f"{found['total']:,}",
            "Progress": _progress(found),
        }
    )
    out.line()
    verdict(out, found)


def tick(out: Display, found: Json) -> None:
    said = found["message"] if found["status"] == "SELECTING" else _progress(found)
    waits = found["counts"]["waiting"] and f"  See `{command('pending')}`."
    out.line((time.strftime("%H:%M:%S  "), "dim"), said, (waits or "", "yellow"))


def ending(out: Display, found: Json, targets: list[Json]) -> None:
    quiet = () if found["dry_run"] else ("pending", "unchanged")
    out.line()
    diffs(out, (target for target in targets if target["patch_artifact_id"] and "patch" in target))
    _targets(out, [target for target in targets if target["status"] not in quiet])
    verdict(out, found)


def diffs(out: Display, targets: Iterable[Json]) -> None:
    for target in targets:
        out.line((target["repo"], "bold"), "  ", state(target["status"]))
        if target["patch"] is None:
            out.warn("  Its patch is no longer kept.")
        else:
            out.exactly(target["patch"], diff=True)
        out.line()


def verdict(out: Display, found: Json) -> None:
    out.line((found["message"], "bold"))
    next_steps(out, found)


def next_steps(out: Display, found: Json) -> None:
    for step in _steps(found):
        verb, *more = step.split()
        out.line("  ", (command("campaign", verb, found["campaign_id"], *more), "cyan"))


def _steps(found: Json) -> Iterator[str]:
    now, reason, counts = found["status"], found["stop_reason"], found["counts"]
    if now in GOING:
        yield "watch"
        return
    if now == "AWAITING_APPROVAL":
        yield from ("diff", "approve --watch")
    if counts["failed"] or counts["cancelled"]:
        yield "rerun --watch" + " --budget USD" * (reason == "budget")
    if now in ("PAUSED", "STOPPED") and reason not in ("budget", "too_many"):
        yield "resume --watch"
    if not found["completed_at"]:
        yield "cancel"


def _targets(out: Display, targets: list[Json]) -> None:
    rows: list[list[Piece]] = [
        [t["repo"], state(t["status"]), t["task_id"] or "-", _result(t)] for t in targets
    ]
    if rows:
        out.table(("REPOSITORY", "STATUS", "TASK", "RESULT"), rows, cut=False)
        out.line()


def _result(target: Json) -> str:
    """A reason may hold a whole log, which `shipmate status TASK` shows."""
    return one_line(target["reason"], 300) if target["reason"] else target["pr_url"] or ""


def _name(found: Json) -> str:
    return str(found["name"]) + " (dry run)" * bool(found["dry_run"])


def _progress(found: Json) -> str:
    counts, always = found["counts"], _IN_A_DRY_RUN if found["dry_run"] else _ALWAYS
    shown = [*always, *(name for name in counts if counts[name] and name not in always)]
    spent = f"{dollars(found['cost_usd'])} of {dollars(found['max_budget_usd'])} spent"
    return ", ".join([*(f"{counts[name]:,} {name}" for name in shown), spent])
