import os
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bot.github.templates import MAX_TEMPLATE_BYTES, follow, read_template
from core.git.command import Git
from core.git.mirror import Mirror
from tests.playground.world import commit, git

PARTS = {"description": "DESCRIPTION", "evidence": "EVIDENCE", "closing": "Closes #7"}
NAME = "pull_request_template.md"
COMMON = """\
<!-- Thank you!

# Not a heading -->
# Description

Please include a summary of the change.

Fixes # (issue)

## Type of change

- [ ] Bug fix <!-- the usual -->
- [x] Chore

## Related issues
Closes #123

# How Has This Been Tested?

Please describe the tests that you ran.

- [ ] Add a test

```sh
# Summary
<!-- kept -->
```

I agree to the licence.
"""
FILLED = """\
# Description

DESCRIPTION

## Type of change

- [ ] Bug fix
- [x] Chore

## Related issues

Closes #7

# How Has This Been Tested?

EVIDENCE

- [ ] Add a test

```sh
# Summary
<!-- kept -->
```

I agree to the licence."""


async def template_of(folder, files):
    await git(folder, "init", "--quiet")
    await commit(folder, files)
    return await read_template(Mirror(Git(os.environ), folder / ".git"), "HEAD")


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({f".github/{NAME.upper()}": "a", NAME: "b", f"docs/{NAME}": "c"}, "a"),
        ({"Pull_Request_Template.txt": "b", f"docs/{NAME}": "c"}, "b"),
        ({"Docs/PULL_REQUEST_TEMPLATE": "c", ".github": "a file"}, "c"),
        ({".github/PULL_REQUEST_TEMPLATE/one.md": "a", f"src/{NAME}": "b"}, None),
        ({NAME: " \n"}, None),
        ({NAME: "a" * (MAX_TEMPLATE_BYTES + 1)}, None),
        *(({NAME: "é\r\n".encode(e)}, "é\n") for e in ("utf-8-sig", "utf-16", "latin-1")),
    ],
)
async def test_where_and_how_a_template_is_saved(tmp_path, files, expected):
    assert await template_of(tmp_path, files) == expected


def test_a_common_template():
    assert follow(COMMON, **PARTS) == FILLED
    assert follow(COMMON.replace(" ", "\xa0").replace("\n", "\r\n"), **PARTS) == FILLED


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("", "DESCRIPTION|EVIDENCE|Closes #7"),
        ("## Checklist\n- [ ] Tests", "DESCRIPTION|EVIDENCE|## Checklist|- [ ] Tests|Closes #7"),
        ("**Why?**\n\n**Test plan**", "**Why?**|DESCRIPTION|**Test plan**|EVIDENCE|Closes #7"),
        ("Summary\n---\n[Describe it]", "EVIDENCE|Summary\n---|DESCRIPTION|Closes #7"),
        ("# What tests ran?\n# What", "# What tests ran?|EVIDENCE|# What|DESCRIPTION|Closes #7"),
        (
            "# Which issue(s) this fixes",
            "DESCRIPTION|EVIDENCE|# Which issue(s) this fixes|Closes #7",
        ),
        ("---\nname: PR\n---\n```\nopen", "DESCRIPTION|EVIDENCE|```\nopen\n```|Closes #7"),
    ],
)
def test_where_the_parts_go(template, expected):
    assert follow(template, **PARTS) == expected.replace("|", "\n\n")


def test_an_example_closes_nothing():
    assert "fixes #12" not in follow('- [ ] Says "fixes #12"', **PARTS)


@pytest.mark.parametrize("piece", ["<!--", "* ", "_", "fixes ", "please ", "[", "> ", "# a\n", "`"])
def test_repetition_is_not_slow(piece):
    started = time.process_time()
    follow("# Summary\n" + piece * 100_000, **PARTS)
    assert time.process_time() - started < 1


@given(st.lists(st.sampled_from(COMMON.split("\n")) | st.text(max_size=5)).map("\n".join))
def test_each_part_appears_once_and_nothing_is_ticked(template):
    body = follow(template, **PARTS)
    assert [body.count(part) for part in PARTS.values()] == [1, 1, 1]
    assert body.count("[x]") <= template.count("[x]")
