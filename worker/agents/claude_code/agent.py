"""The agent. The program lives while it works; to wait, or to be told something, it is stopped.

It then starts again from the transcript, so a crash, an approval and steering take one path. Calls
that were left waiting are run by our own tools of the same meaning.
"""

from dataclasses import dataclass
from pathlib import Path

from worker.agents import prompt
from worker.agents.claude_code import tools
from worker.agents.claude_code.program import Program
from worker.agents.claude_code.running import running
from worker.agents.claude_code.session import Session
from worker.agents.claude_code.transcript import Transcript
from worker.agents.loop import converse
from worker.agents.protocol import Mode
from worker.agents.tools.toolbox import Toolbox
from worker.attempt import Attempt
from worker.models.meter import Meter


@dataclass(frozen=True)
class ClaudeCode:
    meter: Meter
    folder: Path
    """Where the SDK keeps its program."""
    takes_feedback: bool = True

    async def work(self, attempt: Attempt, mode: Mode) -> str:
        saved = await attempt.conversation()
        transcript = (Transcript.load(saved) if saved else None) or Transcript.begin(
            attempt.briefing
        )
        toolbox = Toolbox(attempt, transcript, mode, self.meter)
        program = Program(
            self.folder,
            self.meter.connection,
            prompt.FOR_MODE[mode],
            tools.native(toolbox.tools),
            toolbox.read_only,
        )

        async def go_on() -> None:
            served = tools.served(toolbox.tools)
            async with running(program, attempt.workspace, transcript, served) as inbox:
                await Session(attempt, self.meter, transcript, toolbox, inbox).run()

        return await converse(attempt, transcript, toolbox, self.meter, go_on)
