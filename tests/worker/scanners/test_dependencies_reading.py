import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from worker.scanners.dependencies.cvss import severity_of
from worker.scanners.dependencies.locks import ECOSYSTEMS, read_lock
from worker.scanners.dependencies.pins import Pins, Unreadable
from worker.scanners.dependencies.requirements import is_requirements, read_requirements, statements

seeded = settings(max_examples=200, derandomize=True, deadline=None, database=None)

REQUIREMENTS = """\
# Café
--index-url https://user:hunter2@index.test/simple
Flask_Login[a, b] == 0.5 ; sys_platform == "win32"  # why
jinja2==2.10 \\
    --hash=sha256:aa \\
    --hash=sha256:bb
    # via flask
requests>=2
django==3.*
-e .
lib @ git+https://user:hunter2@git.test/lib
what is this
torch===2.0.0+cpu
"""


def listed(pins):
    return [
        f"{file}:{line} {package.name} {package.version}"
        for package, places in pins.places.items()
        for file, line in places.items()
    ]


def lock(name, text):
    read_lock(name, text, pins := Pins())
    return listed(pins), pins.unchecked


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_requirements_file(tmp_path, encoding):
    (tmp_path / "r").write_bytes(REQUIREMENTS.replace("\n", "\r\n").encode(encoding))
    pins = read_requirements(tmp_path, tmp_path, ["r"])
    assert listed(pins) == ["r:3 flask-login 0.5", "r:4 jinja2 2.10", "r:13 torch 2.0.0+cpu"]
    assert pins.unchecked == [
        "r:8: requests is not pinned to one version",
        "r:9: django is not pinned to one version",
        "r:10: an editable install has no version to check",
        "r:11: a URL or a path has no version to check",
        "r:12: this is not a requirement",
    ]


def test_includes_stay_in_the_source(tmp_path):
    source = tmp_path / "source"
    (source / "more").mkdir(parents=True)
    (tmp_path / "outside").write_text("outside==1")
    (source / "link").symlink_to(tmp_path)
    (source / "r").write_text(
        "-r more/base\n-r ../outside\n-c link/outside\n-rgone\n-r http://a.test"
    )
    (source / "more/base").write_text("--requirement=../r\nbase==1")
    pins = read_requirements(source, source, ["r"])
    assert listed(pins) == ["more/base:2 base 1"]
    assert sorted(pins.unchecked) == [
        "r:2: the included file is outside the source",
        "r:3: the included file is a link",
        "r:4: the included file does not exist",
        "r:5: an included URL is not fetched",
    ]


def test_which_files_are_requirements():
    wanted = ["requirements.txt", "a/dev-requirements.txt", "requirements/a.txt", "constraints.txt"]
    assert list(filter(is_requirements, [*wanted, "notes.txt", "requirements.md"])) == wanted


def test_npm_locks():
    packages = {
        "": {"version": "1.0.0"},
        "node_modules/a/node_modules/@s/b": {"version": "2.0.0"},
        "node_modules/alias": {"name": "real", "version": "3.0.0"},
        "node_modules/own": {"link": True},
        "node_modules/git": {"version": "1.0.0", "resolved": "git+ssh://git.test/x"},
    }
    assert lock("package-lock.json", json.dumps({"packages": packages}, indent=2)) == (
        ["package-lock.json:7 @s/b 2.0.0", "package-lock.json:11 real 3.0.0"],
        ["package-lock.json:17: git is not a registry's release"],
    )
    old = {"version": {"version": "1.0.0", "dependencies": {"b": {"version": "npm:@s/c@2.0.0"}}}}
    found, _ = lock("npm-shrinkwrap.json", json.dumps({"dependencies": old}, indent=2))
    assert found == ["npm-shrinkwrap.json:4 version 1.0.0", "npm-shrinkwrap.json:7 @s/c 2.0.0"]


@pytest.mark.parametrize(
    ("name", "own", "git"),
    [
        ("uv.lock", 'source = { editable = "." }', 'source = { git = "x" }'),
        ("poetry.lock", '[package.source]\ntype = "directory"', '[package.source]\ntype = "git"'),
    ],
)
def test_python_locks(name, own, git):
    tables = (("A_b", ""), ("own", own), ("git", git))
    text = "".join(f'[[package]]\nname = "{n}"\nversion = "1.0"\n{more}\n' for n, more in tables)
    found, [unchecked] = lock(name, text)
    assert found == [f"{name}:3 a-b 1.0"]
    assert "git is not" in unchecked


@pytest.mark.parametrize("name", ECOSYSTEMS)
@pytest.mark.parametrize("text", ["", "{}", "[" * 5000, "<<<<<<< HEAD\n"], ids=len)
def test_a_broken_lock_is_not_an_empty_one(name, text):
    with pytest.raises(Unreadable):
        lock(name, text)


@pytest.mark.parametrize(
    ("vector", "severity"),
    [
        ("3.1/AV:N/AC:L/PR:N/UI:N/S:U/C:H/I:H/A:H", "critical"),  # 9.8
        ("3.1/AV:N/AC:H/PR:N/UI:N/S:C/C:H/I:H/A:H", "critical"),  # 9.0
        ("3.0/AV:L/AC:H/PR:L/UI:N/S:U/C:H/I:H/A:H", "high"),  # 7.0
        ("3.1/AV:N/AC:L/PR:N/UI:R/S:C/C:L/I:L/A:N", "medium"),  # 6.1
        ("3.1/AV:N/AC:H/PR:N/UI:N/S:U/C:L/I:N/A:N", "low"),  # 3.7
        ("4.0/AV:N/AC:L/AT:N/PR:N/UI:N/VC:N/VI:N/VA:H/SC:N/SI:N/SA:N", "high"),  # 8.7
        ("3.1/AV:?", None),
    ],
)
def test_cvss(vector, severity):
    assert severity_of(f"CVSS:{vector}") == severity


@seeded
@given(st.lists(st.sampled_from([*"a1.=<*#;,[]()\\\n\r \0é", "==", "a==1", "-r ", "--hash=a:b"])))
def test_any_requirements_are_read_or_named(tmp_path_factory, pieces):
    text, folder = "".join(pieces), tmp_path_factory.getbasetemp()
    (folder / "r").write_text(text)
    for package in read_requirements(folder, folder, ["r"]).places:
        assert package.version[0].isdigit()
    assert all(text[each.start] == each.text[0] for each in statements(text))


keys = st.sampled_from(["packages", "dependencies", "node_modules/a", "version", "name", "@line"])
leaves = st.none() | st.integers() | st.sampled_from(["1.0.0", "npm:a", '"version":'])


@seeded
@given(st.recursive(leaves, lambda inner: st.dictionaries(keys, inner) | st.lists(inner)))
def test_any_json_is_read_or_named(document):
    with suppress(Unreadable):
        lock("package-lock.json", json.dumps(document))
