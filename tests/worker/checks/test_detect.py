import json

import pytest

from worker.checks.detect import Detected, detect

PYTEST = ("python -m pytest --continue-on-collection-errors",)
UNITTEST = "import unittest\nclass Sums(unittest.TestCase):\n    def test_one(self): ...\n"
TESTS = {"tests/test_a.py": "def test_one(): ...\n"}
MANIFESTS = ("pyproject.toml", "setup.cfg", "package.json", "Cargo.toml", "go.mod", "Makefile")


async def detected(files: dict[str, str | bytes]) -> Detected:
    async def read(name: str) -> bytes:
        content = files[name]
        return content.encode() if isinstance(content, str) else content

    return await detect(list(files), read)


def package(**fields: object) -> str:
    return json.dumps({"scripts": {"test": "jest"}, "devDependencies": {"jest": "29"}, **fields})


@pytest.mark.parametrize(
    ("files", "command"),
    [
        ({"test_a.py": UNITTEST}, "python -m unittest"),
        ({"tests/__init__.py": "", "tests/test_a.py": UNITTEST}, "python -m unittest"),
        ({"tests/test_a.py": UNITTEST}, "python -m unittest discover -s tests"),
        ({"my tests/test_a.py": UNITTEST}, "python -m unittest discover -s 'my tests'"),
        ({"pyproject.toml": "[project]\nname='a'", "test_a.py": UNITTEST}, "python -m unittest"),
        ({"requirements.txt": "# none\n", "test_a.py": UNITTEST}, "python -m unittest"),
        ({"manage.py": "", "shop/tests.py": ""}, "python manage.py test"),
    ],
)
async def test_a_project_without_dependencies_needs_no_setup(files, command):
    assert await detected(files) == Detected((), (command,))


@pytest.mark.parametrize(
    "files",
    [
        {"a/test_a.py": UNITTEST, "b/test_b.py": UNITTEST},
        {"a_test.py": UNITTEST},
        {"test_a.py": UNITTEST, "conftest.py": ""},
        {"test_a.py": UNITTEST, "pytest.ini": ""},
        {**{f"test_{n}.py": UNITTEST for n in range(30)}, "test_1b.py": "def test_one(): ..."},
    ],
)
async def test_pytest_is_used_where_unittest_would_miss_tests(files):
    assert await detected(files) == Detected(("pip install pytest",), PYTEST)


@pytest.mark.parametrize(
    ("files", "setup"),
    [
        (
            {"pyproject.toml": "[project.optional-dependencies]\ntest=[]\ndev=[]\ndocs=[]"},
            ["pip install -e '.[test]'"],
        ),
        ({"setup.py": "setup(extras_require={'dev': []})"}, ["pip install -e '.[dev]'"]),
        ({"setup.cfg": "[options.extras_require]\ntests =\n a"}, ["pip install -e '.[tests]'"]),
        ({"pyproject.toml": "[project]\nname='a'", "src/a.py": ""}, ["pip install -e ."]),
        (
            {"requirements.txt": "a", "requirements-dev.txt": "b", "setup.py": ""},
            ["pip install -r requirements.txt -r requirements-dev.txt", "pip install -e ."],
        ),
        (
            {
                "pyproject.toml": "[dependency-groups]\ntest=['a>=1', {include-group='more'}]\n"
                "more=['b; $(c)', '--index-url=x', {include-group='test'}]"
            },
            ["pip install 'a>=1' 'b; $(c)'"],
        ),
        (
            {"poetry.lock": "", "pyproject.toml": "[tool.poetry.group.test]\noptional=true"},
            [
                "command -v poetry || (pip install uv && uv tool install poetry)",
                "poetry install --with test",
            ],
        ),
    ],
)
async def test_python_dependencies_are_installed(files, setup):
    assert await detected(files | TESTS) == Detected((*setup, "pip install pytest"), PYTEST)


async def test_a_uv_lock_is_kept_and_a_declared_pytest_is_not_installed_twice():
    files = {"uv.lock": "", "pyproject.toml": "[dependency-groups]\ntests=['pytest>=8']", **TESTS}
    setup = ("command -v uv || pip install uv", "uv sync --frozen --inexact --group tests")
    assert await detected(files) == Detected(setup, PYTEST)


@pytest.mark.parametrize(
    ("files", "setup", "verify"),
    [
        ({"package-lock.json": ""}, ["npm ci"], "npm test"),
        ({}, ["npm install --no-package-lock"], "npm test"),
        ({"package.json": package(devDependencies={})}, [], "npm test"),
        (
            {"pnpm-lock.yaml": "lockfileVersion: '6.0'"},
            ["npm install -g pnpm@8", "pnpm install --frozen-lockfile"],
            "pnpm test",
        ),
        (
            {"package.json": package(packageManager="pnpm@9.1.0+sha512.0; reboot")},
            ["npm install -g pnpm@9.1.0", "pnpm install"],
            "pnpm test",
        ),
        (
            {"yarn.lock": ""},
            ["command -v yarn || npm install -g yarn", "yarn install --pure-lockfile"],
            "yarn test",
        ),
        (
            {"yarn.lock": "", "package.json": package(packageManager="yarn@4.5.3")},
            ["npm install -g @yarnpkg/cli-dist@4.5.3", "yarn install"],
            "yarn test",
        ),
    ],
)
async def test_node_uses_the_projects_package_manager(files, setup, verify):
    assert await detected({"package.json": package(), **files}) == Detected(tuple(setup), (verify,))


@pytest.mark.parametrize(
    ("files", "setup", "verify"),
    [
        ({"go.mod": "module a"}, (), ("go test ./...",)),
        ({"go.mod": "require b v1", "Makefile": "test:"}, ("go mod download",), ("go test ./...",)),
        ({"go.mod": "", "scripts/test_release.py": ""}, (), ("go test ./...",)),
        (
            {"Cargo.toml": "[workspace]"},
            ("cargo fetch",),
            ("cargo test --workspace --no-fail-fast",),
        ),
        ({"Makefile": "test := 1\nall check: a\n"}, (), ("make -k check",)),
        ({"Makefile": "all:\n\techo test: done"}, (), ()),
        ({"package.json": '{"scripts": {"test": "echo Error: no test specified"}}'}, (), ()),
        ({"README.md": "", "node_modules/a/test_a.py": ""}, (), ()),
    ],
)
async def test_other_projects(files, setup, verify):
    assert await detected(files) == Detected(setup, verify)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
async def test_files_from_windows_are_understood(encoding):
    files = {"package.json": package(), "pyproject.toml": "[project]\r\ndependencies=['a']\r\n"}
    found = await detected({name: text.encode(encoding) for name, text in files.items()})
    assert found == Detected(("pip install -e .", "npm install --no-package-lock"), ("npm test",))


@pytest.mark.parametrize(
    "content",
    [
        b"\xff\xfe\x00",
        b"[]",
        b'{"scripts": [1], "packageManager": {}}',
        b"project = 1\ntool = []\ndependency-groups = {test = [1, {include-group = []}]}",
        pytest.param(b"[" * 100_000, id="deep"),
    ],
)
async def test_a_broken_manifest_does_not_hide_the_tests(content):
    assert PYTEST[0] in (await detected(dict.fromkeys(MANIFESTS, content) | TESTS)).verify
