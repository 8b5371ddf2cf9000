import base64
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.redaction import _FORMATS, Redactor
from tests.playground.world import rsa_key

REDACTOR = Redactor(["held by the server", "short"])
PEM = rsa_key("other")[1].strip()
# Put together here, so that no scanner takes this file for a leak.
SECRETS = [
    "ghs_" + "A1" * 18,
    "ghs_12345_" + "eyJ-a_b" * 9 + "." + "c-d_e" * 70 + "." + "f" * 80,
    "github_pat_" + "11A_b" * 16,
    "xoxb-" + "123456789012-" * 2 + "a" * 24,
    "sk-ant-" + "api03-" + "a_B-1" * 19,
    "sk-proj-" + "a_B-1" * 30,
    "AKIA" + "Q2" * 8,
    "glpat-" + "x" * 20,
    "held by the server",
    base64.b64encode(b"held by the server").decode(),
    PEM,
    PEM.replace("\n", "\\n"),
    PEM.replace("\n", "\n> "),
]


@pytest.mark.parametrize("secret", SECRETS, ids=lambda secret: secret[:8])
@pytest.mark.parametrize(
    "around",
    ["a {} b", "KEY={}", '"{}"', "x\\n{}", "\x1b[01;31m\x1b[K{}\x1b[m", "https://me:{}@host"],
)
def test_a_secret_goes_whole(secret, around):
    assert REDACTOR.redact(around.format(secret)) == around.format("[REDACTED]")


@pytest.mark.parametrize(
    "text",
    [
        "a short task-0123456789abcdef0123456789abcdef",
        "ghp_… and sk-learn and AKIA",
        "if line == '-----BEGIN RSA PRIVATE KEY-----':",
        "commit 0123456789abcdef0123456789abcdef01234567",
    ],
)
def test_ordinary_text_stays(text):
    assert REDACTOR.redact(text) == text


def test_a_diff_keeps_its_shape():
    diff = "".join(f"+{line}\n" for line in ["before", *PEM.split("\n"), "after"])
    redacted = REDACTOR.redact(diff, diff=True)
    assert [line[0] for line in redacted.splitlines()] == ["+"] * diff.count("\n")
    assert redacted.replace("+", "").split() == ["before", "[REDACTED]", "after"]


@given(st.lists(st.sampled_from(SECRETS) | st.text(max_size=5), max_size=6))
def test_nothing_is_left_to_find(pieces):
    assert REDACTOR.find(REDACTOR.redact(" , ".join(pieces))) == []


@pytest.mark.parametrize("pattern", [each for listed in _FORMATS.values() for each in listed][:-1])
@given(data=st.data())
@settings(max_examples=10, deadline=None)
def test_the_short_cut_misses_no_format(pattern, data):
    token = data.draw(st.from_regex(re.compile(pattern, re.ASCII), fullmatch=True))
    assert REDACTOR.find(f"é {token} é")
