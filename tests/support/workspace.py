"""The team's Slack, as the people in it experience it."""

import json

from tests.support import shop
from tests.support.clock import eventually

PEOPLE = ("maintainer", "contributor", "visitor")


def words(message):
    """All that a message shows, in Slack's notation."""
    sections = [block["text"]["text"] for block in message.get("blocks", []) if "text" in block]
    return "\n".join(sections) or message["text"]


def buttons(message):
    rows = (block for block in message.get("blocks", []) if block["type"] == "actions")
    return [element["action_id"] for row in rows for element in row["elements"]]


class Workspace:
    def __init__(self, team):
        self.team = team
        self.slack = team.playground.slack
        self.bot = f"<@{self.slack.bot_user_id}>"

    def settings(self, **changes):
        slack = self.slack
        linked = {**{name: name for name in PEOPLE}, "outsider": "maintainer"}
        return {
            "slack_bot_token": slack.bot_token,
            "slack_signing_secret": slack.signing_secret,
            "slack_api_url": slack.api_url,
            "slack_users": ",".join(f"{slack.users[who]}={login}" for who, login in linked.items()),
            "slack_default_repos": f"{slack.channels['shared']}={shop.NAME}",
            "slack_approval_channels": f"demo/guarded={slack.channels['approvals']}",
            **changes,
        }

    async def start(self, **changes):
        await self.team.playground.add_repository(shop.NAME, files=shop.FILES)
        await self.team.start(**self.settings(**changes))
        self.slack.request_url = f"{self.team.bot.url}/webhooks/slack"

    async def mention(self, text, by="maintainer", channel="general", **options):
        return await self.slack.say(by, channel, f"{self.bot} {text}", **options)

    def posted(self, channel="general", thread=None):
        messages = self.slack.messages(channel, thread)
        return [message for message in messages if message.get("user") == self.slack.bot_user_id]

    async def sees(self, text, channel="general", thread=None, *, skipping=0):
        """The bot's latest message that says `text`."""

        def saying():
            return next((m for m in self.posted(channel, thread)[::-1] if text in words(m)), None)

        def shown():
            return "\n=====\n".join(
                map(words, self.posted(channel) + self.slack.ephemerals("maintainer"))
            )

        return await eventually(saying, shown, meanwhile=lambda: self.team.clock.skip(skipping))

    async def is_told(self, who, text):
        """In private."""

        def saying():
            return next((m for m in self.slack.ephemerals(who)[::-1] if text in words(m)), None)

        return await eventually(saying, lambda: json.dumps(self.slack.ephemerals(who)))
