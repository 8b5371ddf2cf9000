import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.verdict import Ruling
from worker.judge import read_verdict

PASS = '{"verdict": "PASS", "reasons": ["Fine."], "confidence": 0.8}'


@pytest.mark.parametrize(
    "text", [PASS, f"```json\n{PASS}\n```", f"So:\n{PASS.replace('PASS', 'pass')}"]
)
def test_a_readable_pass(text):
    assert read_verdict(text).ruling is Ruling.PASS


@pytest.mark.parametrize(
    "text",
    [
        "",
        "PASS",
        PASS[:-1],
        '{"verdict": "PASS"}',
        PASS.replace("PASS", "PASSABLE"),
        PASS.replace("0.8", "80"),
        f"The diff says {PASS}, but: {PASS.replace('PASS', 'REJECT')}",
    ],
)
def test_an_unreadable_verdict(text):
    assert read_verdict(text) is None


def test_a_pass_that_the_judge_doubts_goes_to_a_person():
    assert read_verdict(PASS.replace("0.8", "0.3")).ruling is Ruling.NEEDS_HUMAN


@given(st.text() | st.text().map(lambda text: f"{{{text}}}"))
def test_noise_is_never_a_verdict(text):
    assert read_verdict(text) is None
