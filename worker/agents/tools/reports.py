"""The tools through which the agent tells us something. They touch nothing but the run's work."""

from abc import abstractmethod
from typing import Annotated

from pydantic import BeforeValidator, Field, WithJsonSchema

from core.config.fields import ANY_CASE
from core.reviews import Finding, Severity, Side
from core.text.shortening import one_line
from worker.agents.tools.basic import Argument, Reach, Tool, ToolError
from worker.attempt import Attempt

MAX_REPORTED = 100

_LineNumber = Annotated[int, Field(ge=1, le=10_000_000)]


class Report(Tool):
    @abstractmethod
    def record(self, attempt: Attempt) -> str: ...

    async def run(self, reach: Reach) -> str:
        raise ToolError("A report is recorded, not run.")


class ReportFinding(Report):
    """Report one fault that the pull request brings in. Call it once for each."""

    name = "report_finding"
    path: Annotated[Argument, Field(min_length=1, max_length=1000)]
    line: _LineNumber
    """The last line that it is about, as numbered in the diff."""
    severity: Annotated[Severity, ANY_CASE, WithJsonSchema({"type": "string", "enum": [*Severity]})]
    title: str = Field(min_length=1, max_length=1000)
    """The fault, in a few words."""
    body: str = Field(max_length=8000)
    """What input or state leads to what wrong result, and how you know."""
    start_line: _LineNumber | None = None
    """The first line, for a range."""
    side: Annotated[Side, BeforeValidator(lambda value: str(value or "RIGHT").upper())] = "RIGHT"
    """LEFT for deleted lines."""
    suggestion: str | None = Field(default=None, max_length=8000)
    """Code that replaces exactly those lines, indented as in the file. Only for a whole fix."""

    def record(self, attempt: Attempt) -> str:
        review = attempt.work.reviewed
        if len(review.reported) >= MAX_REPORTED:
            raise ToolError(f"{MAX_REPORTED} findings are the limit. Finish with your summary.")
        path = self.path.removeprefix(f"{attempt.workspace.shell.tree}/").removeprefix("./")
        first, last = sorted((self.start_line or self.line, self.line))
        suggestion = self.suggestion and self.suggestion.replace("\r\n", "\n").removesuffix("\n")
        finding = Finding(
            path=path,
            first=first,
            last=last,
            side=self.side,
            severity=self.severity,
            title=one_line(self.title, 200),
            body=self.body,
            suggestion=suggestion,
        )
        finding = attempt.redactor.value(finding)
        attempt.note(review=review.but(reported=(*review.reported, finding)))
        file = attempt.review_scope.diff.get(path)
        if file and file.anchors(first, last, old=self.side == "LEFT"):
            return "Recorded."
        return "Recorded. Those lines are not within one hunk, so it cannot be shown beside them."


class ResolveFinding(Report):
    """Say that an earlier finding no longer holds, although its own lines did not change."""

    name = "resolve_finding"
    id: str = Field(max_length=100)

    def record(self, attempt: Attempt) -> str:
        if all(finding.id != self.id for finding in attempt.assignment.record.findings):
            raise ToolError("No earlier finding has that id.")
        review = attempt.work.reviewed
        attempt.note(review=review.but(settled=(*review.settled, self.id)))
        return "Recorded."


class ReplyToThread(Report):
    """Answer a review thread in a sentence or two: what you did about it, or why you did not."""

    name = "reply_to_thread"
    id: Annotated[str, BeforeValidator(str), Field(max_length=100)]
    text: str = Field(min_length=1, max_length=2000)

    def record(self, attempt: Attempt) -> str:
        if not self.id.isdecimal() or len(attempt.work.replies) >= MAX_REPORTED:
            raise ToolError("Give the id of a <thread>.")
        attempt.note(replies={**attempt.work.replies, self.id: self.text})
        return "Recorded. It is posted when the task ends."
