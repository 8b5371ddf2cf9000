import pytest

from playground.slack.blocks import checked_blocks
from playground.slack.errors import SlackError
from playground.slack.pings import pings
from tests.playground.slack_app import actions, button, plain, section, select


@pytest.mark.parametrize(
    ("limit", "build"),
    [
        (50, lambda n: [{"type": "divider"} for _ in range(n)]),
        (3000, lambda n: [section("x" * n)]),
        (10, lambda n: [{"type": "section", "fields": [plain("x")] * n}]),
        (2000, lambda n: [{"type": "section", "fields": [plain("x" * n)]}]),
        (150, lambda n: [{"type": "header", "text": plain("x" * n)}]),
        (10, lambda n: [{"type": "context", "elements": [plain("x")] * n}]),
        (25, lambda n: [actions(*(button(str(index)) for index in range(n)))]),
        (75, lambda n: [actions(button(label="x" * n))]),
        (2000, lambda n: [actions(button(value="x" * n))]),
        (255, lambda n: [actions(button("x" * n))]),
        (100, lambda n: [actions(select(*"x" * n))]),
        (75, lambda n: [actions(select("x" * n))]),
        (1, lambda n: [actions(*[button()] * n)]),
        (1, lambda n: [{"type": "divider", "block_id": "same"}] * n),
    ],
)
def test_a_limit_may_be_reached_but_not_passed(limit, build):
    checked_blocks(build(limit))
    with pytest.raises(SlackError, match="invalid_blocks"):
        checked_blocks(build(limit + 1))


@pytest.mark.parametrize(
    "block",
    [
        section(""),
        section("x", emoji=True),
        actions(),
        actions(button(style="default")),
        {"type": "section"},
        {"type": "paragraph"},
        {"type": "header", "text": {"type": "mrkdwn", "text": "x"}},
        "divider",
    ],
)
def test_a_malformed_block_is_refused(block):
    with pytest.raises(SlackError, match="invalid_blocks"):
        checked_blocks([block])


def test_valid_blocks_can_be_too_long_together():
    with pytest.raises(SlackError, match="msg_blocks_too_long"):
        checked_blocks([section("x" * 2800) for _ in range(4)])


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        (section("@here <@U1> <!subteam^S1|team>"), ["<@U1>", "<!subteam^S1>", "<!here>"]),
        (section("@here &lt;!channel&gt; <!everyone>", verbatim=True), ["<!everyone>"]),
        ({"type": "markdown", "text": "@channel"}, ["<!channel>"]),
        ({"type": "header", "text": plain("<!channel> @here")}, []),
    ],
)
def test_pings(block, expected):
    assert pings({"blocks": [block]}) == expected
