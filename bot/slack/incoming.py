"""Something that a person did in Slack, as it is stored before it is acknowledged."""

from core.threads import Thread
from core.values import Value

SLACK = "slack"


class Incoming(Value):
    key: str
    user: str
    team: str
    """The sender's workspace, if Slack said. Through Slack Connect it may not be ours."""
    channel: str
    root: str = ""
    """The thread's first message. A slash command has none until the bot posts one."""
    within: bool = False
    message: str | None = None
    text: str = ""
    """In Slack's own notation, with the mention."""
    at: float
    response_url: str = ""
    about: str | None = None
    """The approval or task that a button belongs to."""
    picked: str | None = None
    """The repository that was chosen for the request whose key is `text`."""
    home: bool = False
    credential: str | None = None

    @property
    def lane(self) -> str:
        return f"{SLACK}:{self.channel}/{self.root or self.user}"

    def thread(self, address: str | None = None) -> Thread:
        own = f"{self.channel}/{self.root or '@' + self.key.rpartition(':')[2]}"
        return Thread(
            channel=SLACK,
            address=address or own,
            person=self.user,
            reply_url=self.response_url,
            within=self.within,
        )
