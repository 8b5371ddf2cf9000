"""Reports, against SARIF's own schema."""

import jsonschema_rs
import pytest

from core.sarif import as_sarif
from tests.conformance.packages import SARIF, load
from tests.support.reports import CLEAN, PARTIAL

pytestmark = pytest.mark.conformance


@pytest.mark.parametrize("report", [CLEAN, PARTIAL], ids=["clean", "partial"])
def test_a_report_is_valid_sarif(report):
    validator = jsonschema_rs.validator_for(load(*SARIF), validate_formats=True)
    sarif = as_sarif(report)
    validator.validate(sarif)
    sarif["runs"][0]["invocations"][0]["misspelt"] = True
    assert not validator.is_valid(sarif)
