"""A task's events as a story. Those that say nothing to a person, or are unknown, are left out."""

from bot.cli.client.amounts import clock, dollars
from bot.cli.client.display import Display, Piece
from bot.cli.client.transport import Json
from bot.wording import events

_MARGIN = " " * 12
_STATES = {
    "PREPARING": "Preparing",
    "PLANNING": "Planning",
    "VERIFYING": "Running the checks",
    "JUDGING": "Judging the patch",
}


def milestone(event: Json) -> tuple[str, Json]:
    return events.unwrapped(event["event_type"], event["metadata"])


class Narrator:
    def __init__(self, out: Display) -> None:
        self._out = out
        self._cost = ""
        self._last: tuple[Piece, ...] = ()

    def tell(self, event: Json) -> None:
        name, facts = milestone(event)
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
        elif line := events.line(name, facts):
            self._say(event, line)

    def _say(self, event: Json, *pieces: Piece) -> None:
        # A pull request is reported twice: as an event, and as a milestone.
        if pieces != self._last:
            self._out.line((clock(event["timestamp"]), "dim"), "  ", *pieces)
        self._last = pieces
