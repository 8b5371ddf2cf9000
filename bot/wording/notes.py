"""What is said about a repository's notes."""

from collections.abc import Sequence

from bot.wording.markdown import block, code
from core.notes import MAX_LENGTH, MAX_NOTES, WAIT_DAYS, Note

MOST_LISTED = 20
FULL = f"This repository has {MAX_NOTES} notes, which is the limit."


def proposal(note: Note, prefix: str) -> str:
    return (
        f"From this feedback, the agent proposes note {note.id} for later tasks:\n\n"
        f"{block(note.text)}\n\n"
        f"`{prefix} remember {note.id}` keeps it, and `{prefix} forget {note.id}` drops it. "
        f"No task is told of it unless it is kept, and it lapses in {WAIT_DAYS} days."
    )


def kept(note: Note, repository: str, prefix: str) -> str:
    approved = f", approved by {code(note.approved_by)}" if note.approved_by else ""
    return (
        f"Kept as note {note.id} of {code(repository)}{approved}. Tasks and reviews that start "
        f"from now on are given it. `{prefix} forget {note.id}` drops it."
    )


def known(note: Note) -> str:
    return f"That is kept already, as note {note.id}."


def too_long(text: str) -> str:
    return (
        f"A note is at most {MAX_LENGTH} characters and this has {len(text):,}, so I kept nothing. "
        f"Shorten it, or put it in `AGENTS.md`.\n\n{block(text)}"
    )


def full(note: Note, prefix: str) -> str:
    left = "The proposal still waits." if note.waits else f"I did not keep:\n\n{block(note.text)}"
    return f"{FULL} Drop one and ask again: `{prefix} forget` lists them. {left}"


def forgotten(note: Note, repository: str, *, public: bool) -> str:
    """With its text, so that the wrong number can be undone."""
    what = f"{'Dropped proposal' if note.waits else 'Forgot note'} {note.id} of {code(repository)}"
    return f"{what}." if _is_withheld(note, public) else f"{what}:\n\n{block(note.text)}"


def no_such(note_id: int) -> str:
    return f"This repository has no note {note_id}, and no such proposal waits."


def which_to_forget() -> str:
    return "I forgot nothing, since that takes one note's number."


def which_proposal(waiting: Sequence[Note], verb: str, prefix: str) -> str:
    choices = " or ".join(f"`{prefix} {verb} {note.id}`" for note in waiting)
    return f"Which proposed note? Say {choices}."


def listing(notes: Sequence[Note], prefix: str, *, public: bool) -> str:
    if not notes:
        return f"There are no notes here. `{prefix} remember TEXT` keeps one."
    lines = [f"- **{n.id}** {_excerpt(n, public)} ({_origin(n)})" for n in notes[:MOST_LISTED]]
    more = (
        f"\n\nThe dashboard has {len(notes) - MOST_LISTED} more. "
        f"`{prefix} forget WORDS` lists those with these words first."
    ) * (len(notes) > MOST_LISTED)
    return f"`{prefix} forget ID` drops one of these:\n\n" + "\n".join(lines) + more


def _excerpt(note: Note, public: bool) -> str:
    return (
        "Said in Slack: see the dashboard" if _is_withheld(note, public) else code(note.text, 120)
    )


def _is_withheld(note: Note, public: bool) -> bool:
    return public and not note.for_readers


def _origin(note: Note) -> str:
    if note.waits:
        return "proposed, not kept"
    return f"approved by {code(note.approved_by)}" if note.approved_by else code(note.author)
