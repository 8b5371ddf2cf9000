"""Refusals, in Slack's words."""

from playground.slack.records import Json


class SlackError(Exception):
    def __init__(self, code: str, *details: str) -> None:
        super().__init__(code, *details)
        self.code = code
        self.details = details

    def body(self) -> Json:
        body: Json = {"ok": False, "error": self.code}
        if self.details:
            body["response_metadata"] = {"messages": [f"[ERROR] {each}" for each in self.details]}
        return body
