"""Rewrites the parts of the docs that come from the code. Run by `make generated`."""

import re
from pathlib import Path

from bot.commands import COMMANDS
from bot.commands.help import tables
from core.config.model import json_schema

if __name__ == "__main__":
    docs = Path(__file__).parent
    (docs / "agent.schema.json").write_text(json_schema())
    page = docs / "commands.md"
    before, _, after = re.split("<!-- /?generated -->", page.read_text())
    generated = f"<!-- generated -->\n{tables(COMMANDS, '/agent')}\n<!-- /generated -->"
    page.write_text(before + generated + after)
