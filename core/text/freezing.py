"""Turning a thread into the discussion that a task keeps."""

from collections.abc import Sequence

from core.text.cleaning import clean, visible
from core.text.shortening import keep_ends
from core.threads import Discussion, Post, Remark

OPENING_LIMIT = 24_000
COMMENT_LIMIT = 8_000
TOTAL_LIMIT = 60_000
MAX_REMARKS = 60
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


def freeze_remarks(remarks: Sequence[Remark]) -> tuple[tuple[Remark, ...], list[str]]:
    """Those that are asked about come first. A long thread keeps its start and its end."""
    kept, room = [], TOTAL_LIMIT
    for remark in sorted(remarks, key=lambda remark: not remark.asked)[:MAX_REMARKS]:
        posts = (remark.posts[0], *remark.posts[1:][-5:])
        remark = remark.but(
            path=visible(remark.path),
            excerpt=visible("\n".join(remark.excerpt.split("\n")[-12:])[-1500:]),
            posts=tuple(_fit(post, COMMENT_LIMIT // 2) for post in posts),
        )
        room -= len(remark.excerpt) + sum(len(post.text) + _POST_OVERHEAD for post in remark.posts)
        if room < 0:
            break
        kept.append(remark)
    dropped = len(remarks) - len(kept)
    return tuple(kept), [f"{dropped} review threads were left out to fit."] * bool(dropped)


def _fit(post: Post, limit: int) -> Post:
    return Post(author=post.author, text=keep_ends(clean(post.text), limit))
