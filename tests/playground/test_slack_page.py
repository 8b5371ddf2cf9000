import pytest

from playground.slack.page.mrkdwn import render
from tests.playground.slack_app import actions, button


async def test_the_pane_acts_as_the_chosen_person(playground, slack, app, session):
    async def act(verb, **form):
        form = {"person": "visitor", "channel": "general", **form}
        return (await session.post(f"{playground.url}/_slack/{verb}", data=form)).status

    async def pane(person):
        return await (await session.get(f"{playground.url}/_slack/pane?person={person}")).text()

    app.answer = {"text": "Plan", "blocks": [actions(button())]}
    assert await act("say", text="/agent help") == 204
    assert await act("say", text="@shipmate a < b") == 204
    assert await act("say", text="/agent help", thread_ts=slack.messages("general")[0]["ts"]) == 400
    assert ">Approve</button>" in await pane("visitor")
    assert "Approve" not in await pane("maintainer")
    click = {"ts": slack.ephemerals("visitor")[0]["ts"], "action": "approve"}
    assert await act("click", **click, person="maintainer") == 404
    assert await act("click", **click) == 204

    command, mention, clicked = app.payloads
    assert (command["command"], command["text"]) == ("/agent", "help")
    assert mention["event"]["text"] == f"<@{slack.bot_user_id}> a &lt; b"
    assert clicked["user"]["id"] == slack.users["visitor"]


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("*a `*b*` _c_* snake_case_name", "<b>a <code>*b*</code> <i>c</i></b> snake_case_name"),
        ("<script>a</script> &lt;!here&gt;", "&lt;script&gt;a&lt;/script&gt; &lt;!here&gt;"),
        ("<javascript:a|b>", "&lt;javascript:a|b&gt;"),
        ('<https://example.com/"|a>', '<a href="https://example.com/&quot;">a</a>'),
        ("&gt; a\n<@U0SHIPMATE>", "<blockquote>a</blockquote><mark>@shipmate</mark>"),
        ("&gt; a\n```\nb\n```\nc", "<blockquote>a</blockquote><pre>b\n</pre>c"),
    ],
)
def test_mrkdwn(text, html):
    assert render(text) == html
