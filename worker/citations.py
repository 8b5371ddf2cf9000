"""Finding the lines that an answer refers to, and checking that they exist."""

import re
from urllib.parse import unquote

from core.git.mirror import Mirror
from core.work import Citation

MAX_CITATIONS = 40
_MAX_FILE = 5_000_000

_LINES = r"(?::L?|#L)(\d{1,7})(?:[-–]L?(\d{1,7}))?\b"  # noqa: RUF001
_IN_BACKTICKS = r"(?<=`)(\w[^`\n:#]{0,300}+)(?=[:#][L\d-]{1,20}`)"  # There, a path may have spaces.
_REFERENCE = re.compile(rf"(?:{_IN_BACKTICKS}|(?<![\w./:@-])([\w./@+-]{{1,300}}+)){_LINES}")
_OWN_LINK = re.compile(
    r"https?://[^\s()<>]{1,200}?/blob/[^/\s]{1,100}/([^\s()<>#]{1,300}+#L[\dL-]+)"
)


async def check_citations(
    text: str, mirror: Mirror, commit: str
) -> tuple[str, tuple[Citation, ...]]:
    """Also takes the model's own links to lines out of the text: only checked ones are linked."""
    text = _OWN_LINK.sub(lambda link: unquote(link[1]), text)
    names, citations = set(await mirror.names(commit)), {}
    for found in _REFERENCE.finditer(text):
        path = (found[1] or found[2]).removeprefix("/work/repo/").removeprefix("./")
        first, last = int(found[3]), int(found[4] or found[3])
        looks_like_a_file = re.fullmatch(r"\S*\.[a-zA-Z]\w{0,9}", path)
        if (path, first, last) in citations or not (path in names or looks_like_a_file):
            continue
        content = await mirror.read(commit, path, _MAX_FILE) if path in names else None
        length = len(content.removesuffix(b"\n").split(b"\n")) if content else 0
        exists = 1 <= first <= last <= length
        citations[path, first, last] = Citation(path=path, first=first, last=last, exists=exists)
        if len(citations) == MAX_CITATIONS:
            break
    return text, tuple(citations.values())
