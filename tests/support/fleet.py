"""Many small repositories, and a campaign over them."""

from tests.support.api import Api

RECIPE = "sed -i s/2025/2026/ NOTICE"
STALE = {".github/agent.yml": "setup: []\nverify: ['! test -e broken']\n", "NOTICE": "2025\n"}
FRESH = {**STALE, "NOTICE": "2026\n"}


class Fleet:
    def __init__(self, team, api):
        self.team = team
        self.api = api
        self.names = []

    @classmethod
    async def of(cls, team, login="maintainer"):
        return cls(team, await Api.of(team, login))

    async def add(self, **repositories):
        for name, files in repositories.items():
            self.names.append(f"demo/{name}")
            await self.team.playground.add_repository(self.names[-1], files=files)

    async def start(self, **fields):
        plan = {"name": "new-year", "repositories": ["demo/*"], "recipe": RECIPE, "canary": 0}
        self.id = (await self.api.post("/campaigns", {**plan, **fields}))["campaign_id"]

    async def run(self, **fields):
        await self.start(**fields)
        return await self.until("COMPLETED")

    async def act(self, verb, **body):
        return await self.api.post(f"/campaigns/{self.id}/{verb}", body or None)

    async def until(self, status, **options):
        query = (
            f"SELECT 1 FROM campaigns WHERE id = '{self.id}' AND record ->> 'state' = '{status}'"
        )
        await self.team.until_stored(query, **options)
        return await self.api.get(f"/campaigns/{self.id}")

    async def targets(self):
        found = await self.api.get(f"/campaigns/{self.id}/targets?limit=100")
        return {target["repo"].partition("/")[2]: target for target in found}

    async def standings(self):
        return {name: target["status"] for name, target in (await self.targets()).items()}

    async def pulls(self):
        """How many each repository has, where it has any."""
        counts = {n.partition("/")[2]: len(await self.team.pulls(n)) for n in self.names}
        return {name: count for name, count in counts.items() if count}
