"""Reading a person's review, with all its inline comments, as one command."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bot.commands import COMMANDS, ask, fix
from bot.commands.addressing import Audience
from bot.commands.parser import MAX_TEXT, Invocation, Mistake, try_parse
from bot.github import objects
from bot.github.api import Api
from bot.github.pulls import remarks
from bot.handlers.payloads import Heard
from core.orders import Options
from core.text.cleaning import clean
from core.text.shortening import keep_ends

SAME_MOMENT = 5
"""Submitting a review also stamps its comments as updated."""
INLINE = "inline-"
"""Before the id of a review comment, which a comment in the conversation may also have."""


@dataclass(frozen=True)
class Feedback:
    heard: Heard
    said: Invocation | Mistake
    skipped: int
    """Further commands in the review, which could not be made part of this one."""
    implied: bool = False
    """Changes were requested, with no command."""


async def read_feedback(api: Api, heard: Heard, audience: Audience) -> Feedback | None:
    url = (
        f"/repos/{heard.thread.repository.name}/pulls/{heard.thread.number}/reviews/{heard.review}"
    )
    found = await api.find(url)
    review = objects.Review.model_validate(found) if found else None
    if review is None or review.submitted_at is None:
        return None
    at = review.submitted_at.timestamp()
    # The review's own list of comments gives no line numbers.
    threads = await remarks.comments_by_thread(api, heard.thread)
    listed = [c for talk in threads.values() for c in talk if c.pull_request_review_id == review.id]
    # Anyone with write access can edit a comment, so an edited one may not be its author's words.
    comments = [each for each in listed if each.updated_at.timestamp() <= at + SAME_MOMENT]
    heard = heard.but(at=at, commit=review.commit_id, text=review.body or "")
    return await asyncio.to_thread(_as_command, heard, review, comments, audience)


def _as_command(
    heard: Heard,
    review: objects.Review,
    comments: Sequence[objects.ReviewComment],
    audience: Audience,
) -> Feedback | None:
    spoken = [
        (comment, _understood(addressed, audience, inline=comment is not None))
        for comment in (None, *comments)
        if (addressed := audience.addressed((comment or review).body or "")) is not None
    ]
    if len(spoken) == 1 and (only := spoken[0][0]):
        thread = heard.thread.but(remark=str(only.thread_id))
        heard = heard.but(thread=thread, message=f"{INLINE}{only.id}", text=only.body)

    on_ours = heard.opening is not None and audience.may_be_us(heard.opening.author)
    implied = review.requests_changes and on_ours
    verbs = [said.command.verb for _, said in spoken if isinstance(said, Invocation)]
    changes = "fix" in verbs or ("" in verbs and bool(comments))
    if changes or (implied and not spoken):
        command, taken = fix.COMMAND, {"fix", "", "ask"}
    elif "ask" in verbs:
        command, taken = ask.COMMAND, {"ask"}
    else:
        return Feedback(heard, spoken[0][1], len(spoken) - 1) if spoken else None

    joined = [(c, s) for c, s in spoken if isinstance(s, Invocation) and s.command.verb in taken]
    in_body = next((said.text for comment, said in joined if comment is None), None)
    asked = [
        clean(review.body or "") if in_body is None and command is fix.COMMAND else in_body,
        *(f"{c.path}, line {c.lines}: {said.text}" for c, said in joined if c and said.text),
    ]
    options = next((said.options for _, said in joined if said.options != Options()), Options())
    text = keep_ends("\n".join(filter(None, asked)), MAX_TEXT)
    said = Invocation(command, text, options)
    return Feedback(heard.but(text=text), said, len(spoken) - len(joined), implied=not spoken)


def _understood(addressed: str, audience: Audience, *, inline: bool) -> Invocation | Mistake:
    """Beside the code, a question with no verb is a question, and no reason to push a commit."""
    said = try_parse(addressed, COMMANDS, audience.prefix)
    if (
        inline
        and isinstance(said, Invocation)
        and not said.command.verb
        and said.text.endswith("?")
    ):
        return replace(said, command=ask.COMMAND)
    return said
