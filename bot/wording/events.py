"""Events in a few words, for the terminal and the dashboard."""

from collections.abc import Mapping
from typing import Any

_LINES = {
    "task_created": ("Accepted", "dim"),
    "uploads_confirmed": ("Attachments accepted", "dim"),
    "attachment_blocked": ("Attachment blocked: {filename}", "red"),
    "task_retried": ("Run again by {by}", ""),
    "task_steered": ("Nudged by {by}", "magenta"),
    "nudge_acknowledged": ("The agent has the nudge", "magenta"),
    "approval_requested": ("Waiting for a decision", "yellow"),
    "approval_granted": ("Approved by {by}", "green"),
    "approval_denied": ("Denied by {by}", "yellow"),
    "approval_revised": ("Sent back by {by}", "yellow"),
    "approval_withdrawn": ("The request is withdrawn", "dim"),
    "approval_timed_out": ("Nobody decided in time", "yellow"),
    "agent_error": ("{error_type}: {message_preview}", "red"),
    "agent_blocked": ("Blocked: {resource}: {detail}", "red"),
    "mcp_problem": ("The MCP server {server} {problem}", "yellow"),
    "publish_started": ("Publishing", ""),
    "branch_pushed": ("Pushed {branch}", "green"),
    "pr_created": ("Pull request {pr_url}", "green"),
    "pr_merged": ("Merged", "green"),
    "review_posted": ("Review {url}", "green"),
}


class Facts(dict[str, Any]):
    """One that an event lacks is empty."""

    def __missing__(self, name: str) -> str:
        return ""


def unwrapped(kind: str, metadata: Mapping[str, Any]) -> tuple[str, Facts]:
    """An event's name and facts, whether or not it is wrapped as a milestone."""
    if kind == "agent_milestone":
        details = metadata.get("details")
        kind, metadata = (
            str(metadata.get("milestone")),
            details if isinstance(details, dict) else {},
        )
    return kind, Facts({key: value for key, value in metadata.items() if value is not None})


def line(kind: str, metadata: Mapping[str, Any]) -> tuple[str, str] | None:
    """With its colour. None for an event that says nothing to a person, or is unknown."""
    name, facts = unwrapped(kind, metadata)
    if name == "approval_denied" and facts["status"] in ("revised", "withdrawn"):
        name = f"approval_{facts['status']}"
    template, colour = _LINES.get(name, ("", ""))
    return (template.format_map(facts), colour) if template else None
