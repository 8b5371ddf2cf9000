"""One errand's thread on each channel: what a person can do there, and what they can see."""

import asyncio
import contextlib
import re
import uuid
from dataclasses import dataclass

import aiohttp

from tests.chaos.errands import BUDGET
from tests.support.workspace import buttons, words

_HEADLINES = {
    "done": r"Done|\d+ open finding|No open findings",
    "stopped": r"Stopped|The review of \w+ stopped",
    "cancelled": r"Cancelled",
}
_STATUSES = {"COMPLETED": "done", "FAILED": "stopped", "TIMED_OUT": "stopped"}


@dataclass(frozen=True)
class Post:
    marker: str
    text: str


@dataclass(frozen=True)
class Sight:
    posts: list[Post]
    tasks: set[str]
    ending: str | None
    prompts: set[str]
    approvals: int
    """How many people were told that theirs counted."""
    owes_a_reply: bool = False


def _sight_of(posts, replies_due=0):
    statuses = [post for post in posts if post.marker.startswith(("status:", "summary"))]
    texts = [post.text.lstrip("*") for post in statuses]
    endings = (end for end, says in _HEADLINES.items() for text in texts if re.match(says, text))
    replies = {post.marker: post.text for post in posts if post.marker.startswith("reply:")}
    return Sight(
        posts,
        tasks={post.marker for post in statuses},
        ending=next(endings, None),
        prompts={post.marker for post in posts if "May the agent make this call" in post.text},
        approvals=sum("Approved by" in t and "already" not in t for t in replies.values()),
        owes_a_reply=len(replies) < replies_due,
    )


class OnGitHub:
    def __init__(self, stage, errand):
        self._github, self._errand = stage.team.github, errand
        self._repository = f"/repos/{errand.repository}"
        self._replies_due = 0

    async def ask(self):
        errand, fields = self._errand, {"title": self._errand.tag}
        if errand.kind == "review":
            fields |= {"head": errand.tag, "base": "main"}
        kind = "pulls" if errand.kind == "review" else "issues"
        self.number = (await self._github.post(f"{self._repository}/{kind}", fields))["number"]
        await self._say(f"{errand.verb} {errand.tag}{_option(errand)}", errand.person)

    async def approve(self, by):
        self._replies_due += 1
        await self._say("approve", by)

    async def cancel(self):
        await self._say("cancel", self._errand.person)

    async def look(self):
        comments = await self._github.get(f"{self._comments}?per_page=100")
        bodies = [comment["body"] for comment in comments if comment["user"]["type"] == "Bot"]
        posts = [Post(re.findall(r"<!-- shipmate:(\S+) -->", body)[-1], body) for body in bodies]
        return _sight_of(posts, self._replies_due)

    @property
    def _comments(self):
        return f"{self._repository}/issues/{self.number}/comments"

    async def _say(self, text, by):
        await self._github.post(self._comments, {"body": f"/agent {text}"}, by=by)


class InSlack:
    def __init__(self, stage, errand):
        self._slack, self._errand = stage.team.playground.slack, errand
        self._channel = ("general", "approvals")[int(errand.tag[-1]) % 2]
        self._root = None

    async def ask(self):
        errand = self._errand
        text = f"{errand.verb} {errand.repository} {errand.tag}{_option(errand)}"
        await self._say(text, errand.person)

    async def approve(self, by):
        await self._say("approve", by)

    async def cancel(self):
        """A click that is not acknowledged shows a warning, so the person clicks again."""
        while shown := [message for message in self._posted() if "cancel" in buttons(message)]:
            if (await self._slack.click(self._errand.person, shown[0], "cancel")).status == 200:
                return
            await asyncio.sleep(1)

    async def look(self):
        return _sight_of([Post(m["blocks"][0]["block_id"], words(m)) for m in self._posted()])

    def _posted(self):
        messages = self._slack.messages(self._channel, self._root)
        return [message for message in messages if message["user"] == self._slack.bot_user_id]

    async def _say(self, text, by):
        """Slack itself gives up after three retries, and has no log to recover from."""
        mention = f"<@{self._slack.bot_user_id}> {text}"
        sent = await self._slack.say(by, self._channel, mention, thread_ts=self._root)
        self._root = self._root or sent.ts
        while sent.status != 200:
            await asyncio.sleep(1)
            sent = await self._slack.retry(sent)


class ByApi:
    def __init__(self, stage, errand):
        self._stage, self._errand = stage, errand
        self._tasks, self._approvals, self._approval = set(), 0, None
        self._path, self._prompts = None, set()

    async def ask(self):
        errand = self._errand
        body = {"repo": errand.repository, "task_description": errand.tag}
        body["callback"] = {"url": f"{self._stage.listener_url}/{errand.tag}"}
        if errand.kind == "spendthrift":
            body["max_budget_usd"] = BUDGET
        key = uuid.uuid4().hex
        for _ in range(2):  # A client that is not sure asks again.
            answer = await self._call("POST", "/tasks", body, key=key)
            self._tasks.add(answer["data"]["task_id"])
        self._path = f"/tasks/{answer['data']['task_id']}"

    async def approve(self, by):
        body = {"request_id": self._approval, "decision": "approve"}
        answer = await self._call("POST", f"{self._path}/approve", body, key=uuid.uuid4().hex)
        self._approvals += "data" in answer

    async def cancel(self):
        await self._call("DELETE", self._path)

    async def look(self):
        if self._path is None:
            return _sight_of([])
        task = (await self._call("GET", self._path))["data"]
        status = task["status"]
        if status == "AWAITING_APPROVAL":
            waiting = (await self._call("GET", "/approval-requests?status=OPEN&limit=100"))["data"]
            for ours in (each for each in waiting if each["task_id"] in self._tasks):
                self._approval = ours["request_id"]
                self._prompts.add(self._approval)
        ending = "cancelled" if status == "CANCELLED" else _STATUSES.get(status)
        said = [Post("error", task["error_message"])] if task.get("error_message") else []
        return Sight(said, self._tasks, ending, set(self._prompts), self._approvals)

    async def _call(self, method, path, body=None, key=None):
        stage = self._stage
        headers = {"Authorization": f"Bearer {stage.tokens[self._errand.person]}"}
        headers |= {"Idempotency-Key": key} if key else {}
        while True:
            with contextlib.suppress(aiohttp.ClientError, TimeoutError):
                async with stage.team.github.session.request(
                    method, f"{stage.balancer.url}/v1{path}", json=body, headers=headers
                ) as answer:
                    stage.api_answers.add(await answer.read())
                    if answer.status < 500 and answer.status != 429:
                        return await answer.json()
            await asyncio.sleep(1)


def _option(errand):
    return f" --budget {BUDGET}" * (errand.kind == "spendthrift")


THREADS = {"github": OnGitHub, "slack": InSlack, "api": ByApi}
