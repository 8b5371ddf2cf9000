"""Playing a maintainer: open an issue, give the command, and show what GitHub then shows."""

import asyncio
import contextlib
from typing import Any

import aiohttp

from bot.cli.screen import Screen

_PERSON = "maintainer"
_LOOK_EVERY = 0.1


class Transcript:
    def __init__(self, github_url: str, repository: str, screen: Screen) -> None:
        self._url = f"{github_url}/api/v3/repos/{repository}/"
        self._repository = repository
        self._screen = screen
        self._shown: dict[object, str] = {}

    async def play(self, issue_text: str, command: str, stopping: asyncio.Event) -> bool:
        """Tells whether it ended in a pull request."""
        headers = {"Authorization": f"token {_PERSON}"}
        async with aiohttp.ClientSession(self._url, headers=headers, raise_for_status=True) as api:
            self._api = api
            title, _, body = issue_text.strip().partition("\n")
            body = issue_text if len(title) > 200 else body
            issue = await self._call(
                "POST", "issues", {"title": title[:200] or "Demo", "body": body}
            )
            number = issue["number"]
            self._screen.heading(f"{_PERSON} opened {self._repository}#{number}: {issue['title']}")
            self._screen.markdown(body)
            asked = await self._call("POST", f"issues/{number}/comments", {"body": command})
            while not stopping.is_set():
                comments = await self._show_thread(number, asked["id"])
                if any("<!-- shipmate:status:" not in c["body"] for c in comments[1:]):
                    return False  # The bot writes a second comment only when it needs a person.
                for pull in await self._call("GET", "pulls"):
                    if any(f"({pull['html_url']})" in c["body"] for c in comments):
                        await self._show_pull_request(pull)
                        return True
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(stopping.wait(), _LOOK_EVERY)
        return False

    async def _show_thread(self, number: int, asked: int) -> list[Any]:
        comments: list[Any] = await self._call("GET", f"issues/{number}/comments")
        for comment in comments:
            if self._shown.get(comment["id"]) != comment["body"]:
                did = "edited its comment" if comment["id"] in self._shown else "commented"
                self._screen.heading(f"{comment['user']['login']} {did}")
                self._screen.markdown(comment["body"])
                self._shown[comment["id"]] = comment["body"]
            if comment["id"] == asked and "eyes" not in self._shown:
                for reaction in await self._call("GET", f"issues/comments/{asked}/reactions"):
                    self._shown["eyes"] = reaction["content"]
                    self._screen.note(f"  👀 {reaction['user']['login']}")
        return comments

    async def _show_pull_request(self, pull: Any) -> None:
        who, number = pull["user"]["login"], pull["number"]
        self._screen.heading(f"{who} opened pull request #{number}: {pull['title']}")
        self._screen.markdown(pull["body"])
        accept = {"Accept": "application/vnd.github.diff"}
        async with self._api.get(f"pulls/{number}", headers=accept) as response:
            self._screen.heading("The diff")
            self._screen.diff(await response.text(errors="replace"))

    async def _call(self, method: str, path: str, body: object = None) -> Any:
        async with self._api.request(method, path, json=body) as response:
            return await response.json()
