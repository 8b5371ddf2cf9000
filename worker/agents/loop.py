"""The loop of any agent with a model: run its calls, pass on what was said, let it go on."""

from collections.abc import Awaitable, Callable

from worker import briefing
from worker.agents.dialogue import Dialogue
from worker.agents.protocol import Consultant
from worker.agents.tools.toolbox import Toolbox
from worker.attempt import Attempt
from worker.content_check import check_content


async def converse(
    attempt: Attempt,
    dialogue: Dialogue,
    toolbox: Toolbox,
    model: Consultant,
    go_on: Callable[[], Awaitable[None]],
) -> str:
    """Until the model replies in plain text. `go_on` adds at least one reply to `dialogue`."""
    while True:
        await toolbox.run_pending()
        heard = await _listen(attempt, dialogue, model)
        if (answer := dialogue.answer) is not None:
            return answer
        await attempt.save_conversation(dialogue.dump(), feedback=None, heard=heard)
        await go_on()


async def _listen(attempt: Attempt, dialogue: Dialogue, model: Consultant) -> int:
    """Pass on what the engine and people have to say. Returns the last nudge now heard."""
    nudges = await attempt.steering(attempt.work.heard)
    said = [briefing.request(nudge.author, nudge.text) for nudge in nudges]
    if said and attempt.terms.content_policy:
        # The check can stop the run, and the calls just made must not be made again.
        await attempt.save_conversation(dialogue.dump())
        await check_content(attempt.terms, model, "\n".join(said))
    for text in filter(None, [attempt.work.feedback, *said]):
        dialogue.say(text)
    for nudge in nudges:
        await attempt.milestone("nudge_acknowledged", nudge_id=nudge.id, by=nudge.author)
    return nudges[-1].id if nudges else attempt.work.heard
