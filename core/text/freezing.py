"""Turning a thread into the discussion that a task keeps."""

from collections.abc import Sequence

from core.text.cleaning import clean, visible
from core.text.shortening import keep_ends
from core.threads import Discussion, Post

OPENING_LIMIT = 24_000
COMMENT_LIMIT = 8_000
TOTAL_LIMIT = 60_000
_POST_OVERHEAD = 60


def freeze(
    title: str, opening: Post | None, comments: Sequence[Post], notices: Sequence[str] = ()
) -> Discussion:
    """When not everything fits, the opening post and the latest comments are kept."""
    first = [_fit(opening, OPENING_LIMIT)] if opening else []
    room = TOTAL_LIMIT - sum(len(post.text) for post in first)
    kept: list[Post] = []
    for comment in reversed(comments):
        post = _fit(comment, COMMENT_LIMIT)
        room -= len(post.text) + _POST_OVERHEAD
        if room < 0:
            break
        kept.append(post)
    if dropped := len(comments) - len(kept):
        notices = [
            *notices,
            f"The first {dropped} of {len(comments)} comments were left out to fit.",
        ]
    posts = (*first, *reversed(kept))
    return Discussion(title=visible(title), posts=posts, notices=tuple(notices))


def _fit(post: Post, limit: int) -> Post:
    return Post(author=post.author, text=keep_ends(clean(post.text), limit))
