"""Lines, tables and JSON. Whatever the server sent is shown as text, and never acts."""

import json
from collections.abc import Mapping, Sequence
from typing import TextIO

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.console import Console
from rich.text import Text

from core.text.cleaning import spelled_out, visible

Piece = str | tuple[str, str]
"""Text, or text and its style."""

_DIFF_STYLES = {"+": "green", "-": "red", "@": "cyan"}
_NARROWEST = 12


class Display:
    def __init__(self, stream: TextIO) -> None:
        self._console = Console(file=stream, highlight=False)

    def json(self, value: object, *, indent: int | None = 2) -> None:
        # All but printable ASCII is escaped, so this too is safe on a terminal.
        print(json.dumps(value, indent=indent), file=self._console.file, flush=True)

    def line(self, *pieces: Piece, fit: bool = False) -> None:
        """Always one line, so that no text can pass for a line of the client's own."""
        text = Text.assemble(*map(_flat, pieces))
        text.rstrip()
        if fit and self._console.is_terminal:
            text.truncate(self._console.width, overflow="ellipsis")
        self._console.print(text, soft_wrap=True)

    def warn(self, text: str) -> None:
        self.line((text, "yellow"))

    def prose(self, text: str, margin: Piece = "  ") -> None:
        room = max(self._console.width - len(_flat(margin)[0]), _NARROWEST)
        for line in visible(text).strip("\n").split("\n"):
            whole = Text(line.expandtabs(4))
            for part in whole.wrap(self._console, room) if self._console.is_terminal else [whole]:
                self.line(margin, part.plain)

    def exactly(self, text: str, *, diff: bool = False) -> None:
        """For what is to be approved: nothing is cut, and nothing invisible is left out."""
        room = max(self._console.width - 4, _NARROWEST)
        for line in spelled_out(text).rstrip("\n").split("\n"):
            style = _DIFF_STYLES.get(line[:1], "") if diff else "bold"
            whole = line.expandtabs(4)
            # Folded here, since what the terminal folds would stand outside the margin.
            folded = chop_cells(whole, room) if self._console.is_terminal and whole else [whole]
            for number, part in enumerate(folded):
                self.line(("  ┆ " if number else "  │ ", "dim"), (part, style))

    def fields(self, fields: Mapping[str, Piece | None]) -> None:
        for name, value in fields.items():
            if value:
                self.line((f"{name:<14}", "dim"), value)

    def table(
        self, headings: Sequence[str], rows: Sequence[Sequence[Piece]], *, cut: bool = True
    ) -> None:
        """The last column takes the room that is left, so that no id is ever cut."""
        cells = [[(name, "dim") for name in headings], *([*map(_flat, row)] for row in rows)]
        widths = [max(cell_len(text) for text, _ in column) for column in zip(*cells, strict=True)]
        roomy = sum(width + 2 for width in widths[:-1]) + _NARROWEST <= self._console.width
        for *first, last in cells:
            sized = zip(first, widths, strict=False)
            padded = [(set_cell_size(text, width + 2), style) for (text, style), width in sized]
            self.line(*padded, last, fit=cut and roomy)


def _flat(piece: Piece) -> tuple[str, str]:
    text, style = piece if isinstance(piece, tuple) else (piece, "")
    return visible(text).replace("\n", " ").replace("\t", " "), style
