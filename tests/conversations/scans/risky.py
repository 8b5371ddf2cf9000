"""A repository whose tests pass and which has weaknesses."""

from tests.support import shop
from tests.support.model import calls

HASHING = "import hashlib\n\n\ndef name(data):\n    return hashlib.md5(data).hexdigest()\n"
FILES = {
    ".github/agent.yml": "setup: []\nverify: [python3 -m unittest]\n",
    "calc.py": shop.FILES["calc.py"].replace("a - b", "a + b"),
    "test_calc.py": shop.FILES["test_calc.py"],
    "names.py": HASHING,
}
PINNED = {**FILES, "requirements.txt": "leaky==1.0  # Ours.\r\n"}


def edits(old, new):
    return calls("edit_file", path="names.py", old_string=old, new_string=new)


STRENGTHEN = edits("md5", "sha256")
