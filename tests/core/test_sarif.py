from core.security.sarif import as_sarif
from tests.support.reports import CLEAN, PARTIAL


def test_results_and_their_rules():
    [run] = as_sarif(PARTIAL)["runs"]
    rules, first = run["tool"]["driver"]["rules"], run["results"][0]
    assert [rules[each["ruleIndex"]]["id"] for each in run["results"]] == ["B602", "B602", "B1"]
    assert [rule["properties"]["security-severity"] for rule in rules] == ["9.5", "2.0"]
    assert (first["level"], first["message"]) == ("note", {"text": r"See \[this\](1)"})
    assert first["partialFingerprints"] == {"shipmate/v1": "abc"}
    place = first["locations"][0]["physicalLocation"]
    assert place["artifactLocation"]["uri"] == "my%20app/%C3%A9%231%3A.py"


def test_a_partial_scan_does_not_read_as_clean():
    [invocation] = as_sarif(PARTIAL.but(issues=()))["runs"][0]["invocations"]
    assert not invocation["executionSuccessful"]
    assert [note["message"]["text"] for note in invocation["toolExecutionNotifications"]] == [
        "bandit did not check old.py: not Python 3",
        "osv failed. OSV could not be asked.",
    ]
    assert as_sarif(CLEAN)["runs"][0]["invocations"][0]["executionSuccessful"]
