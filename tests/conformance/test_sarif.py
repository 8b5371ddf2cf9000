"""Reports, against SARIF's own schema."""

import json

import jsonschema_rs
import pytest

from core.security.sarif import as_sarif
from tests.conformance.packages import SARIF, load
from tests.support.reports import CLEAN, PARTIAL

pytestmark = pytest.mark.conformance


@pytest.mark.parametrize("report", [CLEAN, PARTIAL], ids=["clean", "partial"])
def test_a_report_is_valid_sarif(report):
    # The schema's pattern for a language has a stray bracket, which strict validators refuse.
    schema = json.loads(json.dumps(load(*SARIF)).replace("{2}]?$", "{2}$"))
    validator = jsonschema_rs.validator_for(schema, validate_formats=True)
    sarif = as_sarif(report)
    validator.validate(sarif)
    sarif["runs"][0]["invocations"][0]["misspelt"] = True
    assert not validator.is_valid(sarif)
