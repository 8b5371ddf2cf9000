import io
import stat
import struct
import time
import warnings
from contextlib import suppress
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile, ZipInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.security import archives
from core.security.archives import BadArchive, inspect, unpack

seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def zipped(*entries, method=ZIP_DEFLATED) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"), ZipFile(buffer, "w", method) as archive:
        for entry in entries:
            archive.writestr(*(entry if isinstance(entry, tuple) else (entry, "x")))
    return buffer.getvalue()


def unpacked(content, folder):
    inspect(content)
    unpack(content, folder)
    return {str(p.relative_to(folder)): p.read_text() for p in folder.rglob("*") if not p.is_dir()}


def patched(content: bytes, offset: int, form: str, value: int) -> bytes:
    changed = bytearray(content)
    struct.pack_into(form, changed, content.index(b"PK\1\2") + offset, value)
    return bytes(changed)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["app-main/", "app-main/a.py", "app-main/b/c.py"], ["a.py", "b/c.py"]),
        (["app/a.py", "__MACOSX/app/._a.py", ".DS_Store", "app/.git/config"], ["a.py"]),
        ([".github/workflows/ci.yml"], [".github/workflows/ci.yml"]),
        (["app\\", "app\\b\\c.py", "app\\a.py"], ["a.py", "b/c.py"]),
        (["./a.py", "b//c.py", "b/../d.py"], ["a.py", "b/c.py", "d.py"]),
        (["a.py"], ["a.py"]),
        (["a", "a/b.py", ("c", ""), "c/d.py"], ["a/b.py", "c/d.py", "~a"]),
    ],
)
def test_zips_as_people_make_them(tmp_path, names, expected):
    assert sorted(unpacked(zipped(*names), tmp_path)) == expected


@pytest.mark.parametrize("name", [b"\xc3\xa9.py", b"\x82e.py"])
def test_names_of_no_stated_encoding(tmp_path, name):
    [found] = unpacked(zipped("XX.py").replace(b"XX.py", name), tmp_path)
    assert found.startswith("é")


def test_the_later_duplicate_counts_and_no_link_is_made(tmp_path):
    link = ZipInfo("link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    content = zipped(("a", "old"), ("a", "new"), (link, ".."), "link/b")
    assert unpacked(content, tmp_path) == {"a": "new", "link/b": "x"}


@pytest.mark.parametrize(
    ("make", "reason", "too_large"),
    [
        (lambda: zipped("a/../../b"), "leaves its folder", False),
        (lambda: zipped("..\\b"), "leaves its folder", False),
        (lambda: zipped("/b"), "leaves its folder", False),
        (lambda: zipped("C:\\b"), "leaves its folder", False),
        (lambda: zipped("a" * 300), "too long", False),
        (lambda: patched(zipped("a"), 8, "<H", 1), "encrypted", False),
        (lambda: zipped("a", method=ZIP_BZIP2), "Deflate", False),
        (lambda: zipped("a")[:-30], "damaged", False),
        (lambda: b"", "not a ZIP", False),
        (zipped, "no files", False),
        (lambda: bytes(archives.MAX_BYTES + 1), "50 MB", True),
        (lambda: zipped(*map(str, range(10_001))), "10,000 files", True),
        (lambda: patched(zipped("a"), 24, "<I", 501 * 2**20), "500 MB", True),
    ],
)
def test_refusals(make, reason, too_large):
    with pytest.raises(BadArchive, match=reason) as refused:
        inspect(make())
    assert refused.value.too_large is too_large


def test_a_flood_of_entries_is_refused_unread():
    one = zipped("a")
    start, end = one.index(b"PK\1\2"), one.index(b"PK\5\6")
    table = one[start:end] * 1_000_000
    content = one[:start] + table + one[end : end + 12] + struct.pack("<IIH", len(table), start, 0)
    began = time.process_time()
    with pytest.raises(BadArchive, match="10,000 files"):
        inspect(content)
    assert time.process_time() - began < 1


def test_an_understated_size_yields_no_more_than_it_states(tmp_path):
    with pytest.raises(BadArchive, match="damaged"):
        unpack(patched(zipped(("a", bytes(10**7))), 24, "<I", 10), tmp_path)
    assert (tmp_path / "a").stat().st_size <= 10


@seeded
@given(st.lists(st.text("a./\\~é", min_size=1, max_size=7)), st.lists(st.binary(min_size=3)))
def test_any_names_and_any_damage_stay_inside_or_are_refused(tmp_path_factory, names, damage):
    content, outer = bytearray(zipped(*names)), tmp_path_factory.mktemp("outer")
    for each in damage[:2]:
        content[int.from_bytes(each[:2]) % len(content)] = each[2]
    with suppress(BadArchive):
        unpack(bytes(content), outer / "inner")
    assert {path.name for path in outer.iterdir()} <= {"inner"}
