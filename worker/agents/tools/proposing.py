"""The tool through which the agent suggests a note. Only a person can keep one."""

from pydantic import Field

from core.notes import MAX_LENGTH, MAX_PROPOSED, as_proposed, is_on_feedback
from worker.agents.protocol import Mode
from worker.agents.tools.basic import Tool, ToolError
from worker.agents.tools.reports import Report
from worker.attempt import Attempt


class ProposeNote(Report):
    """Propose a note for all later tasks in this repository. Only for a lasting convention that \
a maintainer's feedback taught you and that is not written down. Most tasks need none."""

    name = "propose_note"
    text: str = Field(max_length=MAX_LENGTH)
    """The rule in a sentence or two, clear to someone who has not seen this pull request."""

    def record(self, attempt: Attempt) -> str:
        text, proposed = as_proposed(self.text), attempt.work.proposals
        if not text or attempt.redactor.redact(text) != text:
            raise ToolError("A note needs some text, and may hold no secret.")
        if text in proposed or any(note.says(text) for note in attempt.assignment.notes):
            return "That is noted already."
        if len(proposed) >= MAX_PROPOSED:
            raise ToolError(f"{MAX_PROPOSED} proposals are the limit. Go on with the task.")
        attempt.note(proposals=(*proposed, text))
        return "Recorded. A maintainer decides after the task, so go on with it."


def for_proposing(attempt: Attempt, mode: Mode) -> list[type[Tool]]:
    on_feedback = is_on_feedback(attempt.assignment.task, attempt.assignment.discussion)
    return [ProposeNote] if mode is Mode.CHANGE and on_feedback else []
