"""The repository that most conversations are about, and a model that mends it."""

from tests.support.model import calls, says

NAME = "demo/shop"

CONFIG = """\
setup: []
verify: [python3 -m unittest]
recipes:
  default: perl -pi -e 's/a - b/a + b/' calc.py
"""
FILES = {
    ".github/agent.yml": CONFIG,
    "calc.py": "def add(a, b):\n    return a - b\n\n\ndef double(a):\n    return a * 2\n",
    "test_calc.py": """\
import unittest

from calc import add, double


class CalcTest(unittest.TestCase):
    def test_add(self):
        self.assertEqual(add(2, 3), 5)

    def test_double(self):
        self.assertEqual(double(4), 8)
""",
}

MEND = calls("edit_file", path="calc.py", old_string="a - b", new_string="a + b")
BREAK = calls("edit_file", path="calc.py", old_string="a * 2", new_string="a * 3")
UNBREAK = calls("edit_file", path="calc.py", old_string="a * 3", new_string="a * 2")
DONE = says("`add` subtracted. It now adds.")


def configured(more="", **files):
    return {**FILES, ".github/agent.yml": CONFIG + more, **files}
