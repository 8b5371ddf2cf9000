from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.security.versions import highest


@pytest.mark.parametrize(
    "rising",
    [
        "junk 0.9 1.0.dev1 1.0a1 1.0rc1 1.0 1.0.post1 1.9 1.10 2024.1 1!0.1",
        "1.0.0-1 1.0.0-beta 1.0.0-beta.2 1.0.0-beta.11 1.0.0-next.0 1.0.0 1.2.0+build-1 1.10.0",
    ],
)
def test_order(rising):
    for low, high in combinations(rising.split(), 2):
        assert highest([low, high]) == highest([high, low]) == high


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("01.-+arc!²") | st.text("1a.é").map("1.0.0-".__add__), min_size=1))
def test_any_texts_can_be_compared(versions):
    assert highest(versions) in versions
