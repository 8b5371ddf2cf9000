"""Detection, setup and verification of real projects, with their real dependencies."""

import shutil

import pytest

from core.evidence import Result
from tests.projects.trial import operators_sandbox, set_up, verify
from tests.support.sandbox import needs_sandbox

pytestmark = [pytest.mark.projects, pytest.mark.timeout(1200), needs_sandbox]

# For each package: a file, a text in it, a bug to put there, and a test that notices.
PROJECTS = {
    "jinja2==3.1.6": (  # requirements files
        *("src/jinja2/filters.py", "soft_str(s).upper()", "soft_str(s)"),
        "tests/test_filters.py::TestFilter::test_upper",
    ),
    "flask==3.1.2": (  # uv, dependency groups
        *("src/flask/config.py", "if key.isupper():", "if False:"),
        "tests/test_config.py::test_config_from_object",
    ),
    "tomlkit==0.13.2": (  # Poetry
        *("tomlkit/api.py", "return item(int(raw))", "return item(float(raw))"),
        "tests/test_api.py::test_integer",
    ),
    "json-schema-traverse@1.0.0": (  # mocha
        *("index.js", "opts.allKeys", "opts.other"),
        "json-schema-traverse > allKeys option > should traverse objects with allKeys: true option",
    ),
    "fastq@1.19.1": (  # tape
        *("queue.js", "_running === 0 && self.length() === 0", "true"),
        "idle() > queue is not idle",
    ),
}


@pytest.mark.parametrize("package", PROJECTS)
async def test_it_passes_as_published_and_a_bug_is_named(package, unpack, tmp_path):
    if "@" in package and not shutil.which("npm"):
        pytest.skip("npm is not installed")
    file, correct, wrong, noticing = PROJECTS[package]
    tree = unpack(package)
    async with operators_sandbox().open(tree, tmp_path / "scratch") as shell:
        (command,) = await set_up(shell, tree)
        before = await verify(shell, command)
        assert before.result is Result.PASSED, before.output
        (tree / file).write_text((tree / file).read_text().replace(correct, wrong))
        after = await verify(shell, command)
    assert after.result is Result.FAILED, after.output
    assert noticing in after.failing
