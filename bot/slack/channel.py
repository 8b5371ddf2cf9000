"""Speaking in Slack. A message's first block carries its marker, by which it is found again.

A thread's address is `CHANNEL/TS`. One that has no first message yet, as after a slash command, is
`CHANNEL/@NAME`, and the first message that the bot posts there becomes its root.
"""

from typing import Any

from bot.slack import wording
from bot.slack.client import Slack, SlackSaysNo
from core.ports import Content, MessageGone, Reply, Status
from core.redaction import Redactor
from core.store import marks
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.threads import Thread

_NOT_A_MEMBER = ("not_in_channel", "channel_not_found")
_SEARCHED_BACK = 2 * 24 * 3600


class SlackChannel:
    def __init__(self, db: Database, slack: Slack, redactor: Redactor) -> None:
        self._db = db
        self._slack = slack
        self._redactor = redactor

    async def acknowledge(self, thread: Thread, message: str | None) -> None:
        try:
            if message:
                await self._slack.call(
                    "reactions.add", channel=_channel(thread), timestamp=message, name="eyes"
                )
        except SlackSaysNo as refusal:
            if refusal.error != "already_reacted":
                raise

    async def post(self, thread: Thread, marker: str, content: Content) -> str:
        root, shown = await self._root(thread), await self._worded(content, marker)
        if isinstance(content, Reply) and (content.to or root is None):
            await self.whisper(thread, shown)
            return ""
        try:
            posted = await self._slack.call(
                "chat.postMessage",
                channel=_channel(thread),
                thread_ts=root,
                unfurl_links=False,
                unfurl_media=False,
                **_body(shown),
            )
        except SlackSaysNo as refusal:
            if refusal.error not in _NOT_A_MEMBER or not thread.person:
                raise
            await self._ask_to_be_invited(thread)
            if not isinstance(content, Status):  # What was paid for, or waits, must reach them.
                await self._slack.call("chat.postMessage", channel=thread.person, **_body(shown))
            return ""
        return await self._noted(thread, root, posted["ts"])

    async def edit(self, thread: Thread, message: str, marker: str, content: Content) -> None:
        body = _body(await self._worded(content, marker))
        try:
            await self._slack.call("chat.update", channel=_channel(thread), ts=message, **body)
        except SlackSaysNo as refusal:
            if refusal.error == "message_not_found":
                raise MessageGone from refusal
            raise

    async def find(self, thread: Thread, marker: str, content: Content) -> str | None:
        us, root, channel = await self._slack.identity(), await self._root(thread), _channel(thread)
        if root:
            candidates = self._slack.messages("conversations.replies", channel=channel, ts=root)
        else:
            oldest = f"{self._db.clock.now() - _SEARCHED_BACK:.6f}"
            candidates = self._slack.messages(
                "conversations.history", channel=channel, oldest=oldest
            )
        try:
            async for message in candidates:
                first = (message.get("blocks") or [{}])[0]
                if message.get("user") == us.user and first.get("block_id") == marker:
                    return await self._noted(thread, root, message["ts"])
        except SlackSaysNo:
            return None  # Where the bot cannot read, it did not post.
        return None

    async def whisper(self, thread: Thread, shown: wording.Message) -> None:
        """Only the person who spoke sees this."""
        # In a thread that has no replies yet, Slack would not show it.
        root = await self._root(thread) if thread.within else None
        body = {**_body(shown), **({"thread_ts": root} if root else {})}
        private = {**body, "response_type": "ephemeral", "replace_original": False}
        if not await self._slack.respond(thread.reply_url, private):
            await self._slack.call(
                "chat.postEphemeral", channel=_channel(thread), user=thread.person, **body
            )

    async def address_of(self, thread: Thread) -> str:
        """The address under which a thread is known, if the bot began it."""
        known = await self._db.read(lambda tx: marks.get(tx, f"slack:address:{thread.address}"))
        return known or thread.address

    async def _worded(self, content: Content, marker: str) -> wording.Message:
        shown = wording.message(content, (await self._slack.identity()).prefix)
        first, *rest = self._redactor.within(shown.blocks)
        return wording.Message(
            self._redactor.redact(shown.text), [{**first, "block_id": marker}, *rest]
        )

    async def _root(self, thread: Thread) -> str | None:
        root = thread.address.partition("/")[2]
        if not root.startswith("@"):
            return root
        return await self._db.read(lambda tx: marks.get(tx, f"slack:root:{thread.address}"))

    async def _noted(self, thread: Thread, root: str | None, ts: str) -> str:
        def begin(tx: Tx) -> None:
            marks.put(tx, f"slack:root:{thread.address}", ts)
            marks.put(tx, f"slack:address:{_channel(thread)}/{ts}", thread.address)

        if root is None:
            await self._db.write(begin)
        return ts

    async def _ask_to_be_invited(self, thread: Thread) -> None:
        told = f"slack:uninvited:{thread.address}"
        if not await self._db.read(lambda tx: marks.get(tx, told)):
            text = wording.invite_me((await self._slack.identity()).prefix)
            await self.whisper(thread, await self._worded(Reply(text), "invitation"))
            await self._db.write(lambda tx: marks.put(tx, told, "told"))


def _channel(thread: Thread) -> str:
    return thread.address.partition("/")[0]


def _body(shown: wording.Message) -> dict[str, Any]:
    return {"text": shown.text, "blocks": shown.blocks, "parse": "none"}
