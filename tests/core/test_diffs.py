"""The diff reader, against what git itself prints."""

import subprocess

from hypothesis import given, settings
from hypothesis import strategies as st

from core.git.diffs import read_diff

SUMMARY = b":100644 100644 a b M\0f\0"
ODD = ["", "@@ -1 +1 @@", "diff --git a/f b/f", "-- x", "++ y", "\\ No newline", "Binary files "]


def compare(folder, old, new):
    for name, lines in (("old", old), ("new", new)):
        (folder / name).write_text("".join(f"{line}\n" for line in lines))
    command = [
        "git",
        "-c",
        "diff.algorithm=myers",
        "diff",
        "--no-index",
        "--no-color",
        "old",
        "new",
    ]
    (file,) = read_diff(SUMMARY, subprocess.run(command, cwd=folder, capture_output=True).stdout)
    return file


@settings(max_examples=60)
@given(st.lists(st.sampled_from(["keep"] * 9 + ["drop", "add"]), max_size=60), st.sampled_from(ODD))
def test_every_line_has_its_number_and_can_be_followed(tmp_path_factory, edits, odd):
    numbered = list(enumerate([*edits, "add"]))
    old = [f"{odd}{n}" for n, edit in numbered if edit != "add"]
    new = [f"{odd}{n}" for n, edit in numbered if edit != "drop"]
    file = compare(tmp_path_factory.getbasetemp(), old, new)

    for line in file.lines:
        assert line.sign == "+" or old[line.old - 1] == line.text
        assert line.sign == "-" or new[line.new - 1] == line.text
    for number, text in enumerate(old, 1):
        if text in new:
            assert file.follow(number) == new.index(text) + 1
        assert file.anchors(number, number, old=True) == (text not in new)


def test_a_range_must_lie_within_one_hunk(tmp_path):
    old = [str(n) for n in range(1, 41)]
    file = compare(tmp_path, old, [line + "!" * (line in ("5", "30")) for line in old])
    assert [n for n in range(1, 41) if file.anchors(n, n)] == [*range(2, 9), *range(27, 34)]
    assert file.anchors(2, 8)
    assert not file.anchors(5, 30)
