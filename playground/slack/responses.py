"""Response URLs: they need no token, and work in channels that the bot has not joined."""

import secrets

from playground.slack import content
from playground.slack.arguments import Arguments
from playground.slack.errors import SlackError
from playground.slack.records import ResponseUrl
from playground.slack.workspace import Workspace

MAX_USES = 5
LIFETIME = 30 * 60


class Responses:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._issued = {each.secret: each for each in workspace.store.load(ResponseUrl)}

    def issue(self, user: str, channel: str, original_ts: str | None = None) -> str:
        workspace, secret = self._workspace, secrets.token_hex(16)
        expires_at = workspace.now() + LIFETIME
        url = ResponseUrl(workspace.store.next_id(), secret, user, channel, original_ts, expires_at)
        self._issued[secret] = url
        workspace.store.save(url)
        return f"{workspace.url}/response/{secret}"

    def use(self, secret: str, arguments: Arguments) -> None:
        workspace, url = self._workspace, self._issued.get(secret)
        if url is None or workspace.now() > url.expires_at:
            raise SlackError("expired_url")
        if url.uses >= MAX_USES:
            raise SlackError("used_url")
        original = workspace.find(url.channel, url.original_ts or "", seen_by=url.user)
        if arguments.flag("delete_original"):
            if original:
                workspace.delete(original)
        elif original and arguments.flag("replace_original"):
            content.revise(workspace, original, arguments, merge=False)
        else:
            self.reply(url.user, url.channel, arguments)
        url.uses += 1
        workspace.store.save(url)

    def reply(self, user: str, channel: str, arguments: Arguments) -> None:
        public = arguments.text("response_type") == "in_channel"
        content.publish(self._workspace, channel, arguments, None if public else user)
