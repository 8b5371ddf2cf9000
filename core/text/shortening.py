"""Cutting text to a size, and saying so."""


def keep_ends(text: str, limit: int) -> str:
    """The start and the end, where commands and reports put what matters."""
    if len(text) <= limit:
        return text
    room = max(limit - 60, 2)
    head, tail = room // 3, room - room // 3
    return f"{text[:head]}\n[… {len(text) - room:,} characters left out …]\n{text[-tail:]}"


def one_line(text: str, limit: int) -> str:
    line = " ".join(text.split())
    return line if len(line) <= limit else line[: limit - 1].rstrip() + "…"
