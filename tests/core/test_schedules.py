from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.config.reading import read_config
from core.config.schedules import Schedule
from core.failures import Refused


@pytest.mark.parametrize(
    ("entry", "problem"),
    [
        ("cron: '* * * *', run: scan", "minute, hour, day"),
        ("cron: '* * * * * *', run: scan", "minute, hour, day"),
        ("cron: '61 * * * *', run: scan", "bad minute"),
        ("cron: '0 0 31 2 *', run: scan", "bad day"),
        ("cron: '@daily', timezone: ../etc/passwd, run: scan", "time zone"),
        ("cron: '@daily', time_zone: UTC, run: scan", "Did you mean `timezone`?"),
        ("cron: '@daily'", "nothing to do"),
        ("run: scan", "cron` is missing"),
        ("cron: '@daily', run: scan, recipe: x", "two things"),
        ("cron: '@daily', recipe: lint", "recipe `lint`"),
        (
            "cron: '@daily', name: a, run: scan}, {cron: '@daily', name: a, instruction: x",
            "one `name`",
        ),
        ("cron: '@daily', run: fix", "Use one of: scan"),
    ],
)
def test_a_mistake_is_named(entry, problem):
    with pytest.raises(Refused) as refusal:
        read_config(f"schedules: [{{{entry}}}]".encode(), "agent.yml")
    assert problem in refusal.value.failure.output


@pytest.mark.parametrize(
    ("after", "due"),
    [
        ("2027-03-27T12:00Z", ["2027-03-28T01:00Z", "2027-03-29T00:30Z"]),
        ("2027-10-30T12:00Z", ["2027-10-31T00:30Z", "2027-11-01T01:30Z"]),
    ],
)
def test_a_time_that_is_skipped_or_repeated_is_due_once(after, due):
    schedule = Schedule(cron="30 2 * * *", timezone="europe/berlin", run="scan")
    first = schedule.next_after(datetime.fromisoformat(after).timestamp())
    assert [first, schedule.next_after(first)] == [
        datetime.fromisoformat(d).timestamp() for d in due
    ]


_FIELD = st.sampled_from(
    ["*", "*/7", "1", "2-5", "1,3", "29", "L", "5#5", "FEB", "MON", "0", "?", "9" * 30, "²"]
)


@given(
    st.lists(_FIELD, min_size=5, max_size=5),
    st.floats(1.7e9, 2.5e9),
    st.sampled_from(["UTC", "Australia/Lord_Howe"]),
)
def test_whatever_is_accepted_is_always_due_later(fields, moment, zone):
    try:
        schedule = Schedule(cron=" ".join(fields), timezone=zone, run="scan")
    except ValueError:
        return
    assert schedule.next_after(moment) > moment
