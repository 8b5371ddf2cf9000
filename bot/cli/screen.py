"""Writing to a terminal. Other people's text can move no cursor and set no colour."""

import re
from typing import TextIO

from rich.console import Console
from rich.markdown import Markdown
from rich.padding import Padding
from rich.text import Text

from core.text.cleaning import visible

_DIFF_STYLES = {"+": "green", "-": "red", "@": "cyan"}
_HTML = re.compile(r"^(?:<details><summary>(.*)</summary>|</details>|<!-- shipmate:.*)$", re.M)


class Screen:
    def __init__(self, stream: TextIO) -> None:
        self._console = Console(file=stream, highlight=False)

    def note(self, text: str, style: str = "dim") -> None:
        self._console.print(Text(visible(text), style), soft_wrap=True)

    def warn(self, text: str) -> None:
        self.note(text, "yellow")

    def heading(self, text: str) -> None:
        self.note(f"\n{text}", "bold")

    def markdown(self, text: str) -> None:
        shown = Markdown(_HTML.sub(r"\1", visible(text)), hyperlinks=False, code_theme="ansi_dark")
        with self._console.capture() as capture:
            self._console.print(Padding(shown, (0, 0, 0, 2)))
        lines = (line.rstrip() for line in capture.get().splitlines())
        print(re.sub(r"\n{3,}", "\n\n", "\n".join(lines)), file=self._console.file, flush=True)

    def diff(self, patch: str, most_lines: int = 200) -> None:
        lines = patch.splitlines()
        for line in lines[:most_lines]:
            self.note(f"  {line}".rstrip(), _DIFF_STYLES.get(line[:1], "none"))
        if len(lines) > most_lines:
            self.note(f"  … and {len(lines) - most_lines:,} more lines")
