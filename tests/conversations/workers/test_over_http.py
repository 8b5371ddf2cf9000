"""Conversations from elsewhere, unchanged, with the work done over HTTP. Import one to add it."""

# ruff: noqa: F401
import pytest

from tests.conversations.pulls.test_reviewing import (
    test_a_label_ends_in_one_review_with_a_suggestion_and_a_check,
)
from tests.conversations.test_approvals import (
    test_an_approval_is_for_one_call_and_a_denial_is_remembered,
)
from tests.conversations.test_fixing import (
    test_a_comment_ends_in_a_verified_pull_request,
    test_cancel_stops_a_command_and_retry_starts_again,
)
from tests.conversations.test_limits import (
    test_a_model_that_never_stops_uses_most_of_a_small_budget_and_no_more,
)
from tests.conversations.test_talking import test_text_steers_the_running_task


@pytest.fixture
async def team(fleet):
    (fleet.team.data / "work").symlink_to(fleet.data / "workers" / "1")  # Where tests look.
    await fleet.start()
    yield fleet.team
    assert all(name.startswith("remote:") for name in fleet.team.stored("SELECT worker FROM runs"))
