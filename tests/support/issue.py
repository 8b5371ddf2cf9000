"""One thread, as the people in it experience it."""

import time

from tests.support.clock import eventually

STATUS = "<!-- shipmate:status:"
_LOOK_ANYWAY = 0.5


class Issue:
    def __init__(self, team, repository, number):
        self._team = team
        self._read = set()
        self._last_seen = []
        self.repository = repository
        self.number = number

    @property
    def path(self):
        return f"/repos/{self.repository}/issues/{self.number}"

    async def say(self, text, by="maintainer"):
        return await self._team.github.post(f"{self.path}/comments", {"body": text}, by=by)

    async def approve(self, scope="", by="maintainer"):
        await self.say(f"/agent approve {scope}", by)
        await self.reply(f"Approved by `{by}`")

    async def steer(self, text, by="maintainer"):
        await self.say(f"/agent {text}", by)
        await self.reply("Noted.")

    async def label(self, name, by="maintainer"):
        await self._team.github.post(f"{self.path}/labels", {"labels": [name]}, by=by)

    async def edit(self, **fields):
        await self._team.github.call("PATCH", self.path, fields)

    async def bot_comments(self):
        comments, url = [], f"{self.path}/comments?per_page=100"
        while url:
            page = await self._team.github.call("GET", url)
            comments += page.json
            url = str(page.links["next"]["url"]) if "next" in page.links else None
        self._last_seen = [comment for comment in comments if comment["user"]["type"] == "Bot"]
        return self._last_seen

    async def status_comments(self):
        return [comment for comment in await self.bot_comments() if STATUS in comment["body"]]

    async def unread(self):
        others = (c for c in await self.bot_comments() if STATUS not in c["body"])
        return [comment for comment in others if comment["id"] not in self._read]

    async def reply(self, *expected):
        """The bot's next comment, other than a status. One that no test reads fails the test."""
        comment = (await self._until(self.unread))[0]
        self._read.add(comment["id"])
        for text in expected:
            assert text in comment["body"], comment["body"]
        return comment["body"]

    async def status(self, text, *, skipping=0):
        """The latest status comment, once it says `text`."""

        async def saying():
            latest = (await self.status_comments())[-1:]
            return next((comment["body"] for comment in latest if text in comment["body"]), None)

        return await self._until(saying, meanwhile=lambda: self._team.clock.skip(skipping))

    async def pull_request(self, task=1):
        """The pull request that the status comment of the thread's nth task ends up linking to."""

        async def begun():
            return len(await self.status_comments()) >= task

        await self._until(begun)
        status = await self.status("**Done:**")
        number = status.partition("pull request #")[2].partition("]")[0]
        return await self._team.github.get(f"/repos/{self.repository}/pulls/{number}")

    async def reactions(self, comment=None):
        subject = (
            f"/repos/{self.repository}/issues/comments/{comment['id']}" if comment else self.path
        )
        return [r["content"] for r in await self._team.github.get(f"{subject}/reactions")]

    async def _until(self, condition, **options):
        def thread():
            return "The bot wrote:\n" + "\n=====\n".join(c["body"] for c in self._last_seen)

        return await eventually(self._after_writes(condition), thread, **options)

    def _after_writes(self, condition):
        """Reading the thread takes time from the bot, so wait until it may have changed."""
        seen, due = None, 0

        def look():
            nonlocal seen, due
            calls = reversed(self._team.playground.calls)
            written = next((call for call in calls if call.method != "GET"), None)
            if written is seen and time.monotonic() < due:
                return None
            seen, due = written, time.monotonic() + _LOOK_ANYWAY
            return condition()

        return look
