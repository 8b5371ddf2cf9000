"""One pull request, as the people in it experience it."""

from tests.playground.world import commit, git
from tests.support import shop
from tests.support.issue import Issue
from tests.support.model import calls

SUMMARY = "<!-- shipmate:summary -->"
THREADS = """query($number: Int!) { repository(owner: "demo", name: "shop") {
  pullRequest(number: $number) { reviewThreads(first: 100) { nodes { id isResolved } } } } }"""
RESOLVE = "mutation($id: ID!) { resolveReviewThread(input: {threadId: $id}) { thread { id } } }"

LONG = "".join(f"value_{n} = {n}\n" for n in range(1, 121))
HALF = "def half(a):\n    return a / 3\n"
FILES = {**shop.FILES, "long.py": LONG}


def finds(title="Divides by three", path="half.py", line=2, severity="high", **more):
    fields = {"body": "`half(6)` gives 2.", **more}
    return calls("report_finding", path=path, line=line, severity=severity, title=title, **fields)


class Pull(Issue):
    @classmethod
    async def open(cls, team, changes=None, *, files=FILES, by="contributor", fork=False, **fields):
        name = fields.pop("repository", shop.NAME)
        await team.playground.add_repository(name, files=files)
        home = await team.playground.fork(name, by) if fork else name
        clone = await team.github.clone(by, home)
        await commit(clone, changes or {"half.py": HALF})
        await git(clone, "push", "origin", "HEAD:refs/heads/feature")
        fields = {"title": "Add half()", "base": "main", **fields}
        head = f"{by}:feature" if fork else "feature"
        opened = await team.github.post(f"/repos/{name}/pulls", {**fields, "head": head}, by=by)
        return cls.of(team, opened, clone)

    @classmethod
    def of(cls, team, opened, clone=None):
        pull = cls(team, opened["base"]["repo"]["full_name"], opened["number"])
        pull.url, pull.branch, pull.clone = opened["url"], opened["head"]["ref"], clone
        team.issues.append(pull)
        return pull

    async def push(self, files, *, amend=False):
        if amend:
            await git(self.clone, "reset", "--soft", "HEAD^")
        await commit(self.clone, files)
        await git(self.clone, "push", "--force", "origin", f"HEAD:refs/heads/{self.branch}")
        return await self.head()

    async def get(self, path=""):
        return await self._team.github.get(self.url + path)

    async def head(self):
        return (await self.get())["head"]["sha"]

    async def review(self, *comments, body="", event="COMMENT", by="maintainer"):
        inline = [{"path": path, "line": line, "body": text} for path, line, text in comments]
        review = {"event": event, "body": body, "comments": inline}
        return await self._team.github.post(f"{self.url}/reviews", review, by=by)

    async def reviews(self):
        """The bot's. A reply in a thread makes an empty one, which is left out."""
        return [r for r in await self.get("/reviews") if r["user"]["type"] == "Bot" and r["body"]]

    async def inline(self, count=None):
        async def ours():
            listed = await self.get("/comments?per_page=100")
            found = [comment for comment in listed if comment["user"]["type"] == "Bot"]
            return [found] if count in (None, len(found)) else None

        return (await self._until(ours))[0]

    async def threads(self):
        found = await self._team.github.graphql(THREADS, number=self.number)
        return found["data"]["repository"]["pullRequest"]["reviewThreads"]["nodes"]

    async def resolve(self, index=0, by="maintainer"):
        await self._team.github.graphql(RESOLVE, by, id=(await self.threads())[index]["id"])

    async def checks(self, commit=None):
        path = (
            f"/repos/{self.repository}/commits/{commit or await self.head()}/check-runs?filter=all"
        )
        runs = (await self._team.github.get(path))["check_runs"]
        return [run for run in runs if run["name"] == "Shipmate review"]

    async def unread(self):
        return [comment for comment in await super().unread() if SUMMARY not in comment["body"]]

    async def summary(self):
        (only,) = [c["body"] for c in await self.bot_comments() if SUMMARY in c["body"]]
        return only

    async def reviewed(self, times=1, commit=None):
        """The check, once the commit has been reviewed so often and everything is posted."""

        async def ended():
            done = [run for run in await self.checks(commit) if run["status"] == "completed"]
            return max(done, key=lambda run: run["id"]) if len(done) >= times else None

        await self._team.settle()
        self._team.clock.skip(6)
        check = await self._team.until(ended)
        await self._team.settle()
        return check


async def quiet(team):
    """Until whatever a push or a finished check may have set off has been decided."""
    await team.settle()
    team.clock.skip(6)
    await team.settle()
