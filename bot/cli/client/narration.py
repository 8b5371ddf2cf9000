"""A task's events as a story. Those that say nothing to a person, or are unknown, are left out."""

from bot.cli.client.amounts import clock, dollars
from bot.cli.client.display import Display, Piece
from bot.cli.client.transport import Json

_MARGIN = " " * 12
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
    "publish_started": ("Publishing", ""),
    "branch_pushed": ("Pushed {branch}", "green"),
    "pr_created": ("Pull request {pr_url}", "green"),
    "pr_merged": ("Merged", "green"),
    "review_posted": ("Review {url}", "green"),
}
_STATES = {
    "PREPARING": "Preparing",
    "PLANNING": "Planning",
    "VERIFYING": "Running the checks",
    "JUDGING": "Judging the patch",
}


class _Facts(Json):
    def __missing__(self, name: str) -> str:
        return ""


def milestone(event: Json) -> tuple[str, Json]:
    """An event's name and facts, whether or not it is wrapped as a milestone."""
    facts = event["metadata"]
    if event["event_type"] != "agent_milestone":
        return event["event_type"], facts
    details = facts.get("details")
    return str(facts.get("milestone")), details if isinstance(details, dict) else {}


class Narrator:
    def __init__(self, out: Display) -> None:
        self._out = out
        self._cost = ""
        self._last: tuple[Piece, ...] = ()

    def tell(self, event: Json) -> None:
        name, given = milestone(event)
        facts = _Facts({key: value for key, value in given.items() if value is not None})
        if name == "approval_denied" and facts["status"] in ("revised", "withdrawn"):
            name = f"approval_{facts['status']}"
        if name == "agent_cost_update":
            # A turn is paid for before it is reported, so its line can carry the total.
            self._cost = f"  {dollars(facts['cost_usd'] or 0)} so far"
        elif name == "agent_turn":
            self._say(event, (f"Turn {facts['turn']}", "bold"), (self._cost, "dim"))
            if said := facts["text_preview"] or facts["thinking_preview"]:
                self._out.prose(str(said), _MARGIN)
        elif name == "agent_tool_call":
            call = (f"→ {facts['tool_name']} ", "cyan"), str(facts["tool_input_preview"])
            self._out.line(_MARGIN, *call, fit=True)
        elif name == "agent_tool_result":
            mark, style = ("✗", "red") if facts["is_error"] else ("←", "dim")
            result = " ".join(str(facts["content_preview"]).split())
            self._out.line(_MARGIN, (f"{mark} {result}", style), fit=True)
        elif name == "run_state_changed" and facts["to"] in _STATES:
            self._say(event, _STATES[facts["to"]])
        elif name in _LINES:
            template, style = _LINES[name]
            self._say(event, (template.format_map(facts), style))

    def _say(self, event: Json, *pieces: Piece) -> None:
        # A pull request is reported twice: as an event, and as a milestone.
        if pieces != self._last:
            self._out.line((clock(event["timestamp"]), "dim"), "  ", *pieces)
        self._last = pieces
