"""The inbox's handler for campaigns: finding the repositories that one is about."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from urllib.parse import quote

from bot.commands.command import Access
from bot.commands.dispatcher import ATTEMPTS
from bot.github.app import GitHubApp
from bot.github.directory import Directory, Listed
from bot.github.objects import GITHUB
from core.campaigns import MAX_TARGETS, Campaign, CampaignState, Halt, Selection, Skip, Target
from core.engine.background import campaigning
from core.engine.delivery.pump import Effect, nothing
from core.failures import Failure, Refused
from core.store import campaigns, targets
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.queues import Job
from core.store.targets import Stage
from core.threads import Repository

MOST_LISTED = 20_000
# Two calls for each, so some 400 a minute of the 900 that GitHub allows.
_BATCH, _PAUSE = 100, 30
_SIDE_BY_SIDE = 8

Verdict = bool | Skip
"""Whether a repository is chosen, or else why its requester must be told that it is not."""


@dataclass(frozen=True)
class Selector:
    db: Database
    app: GitHubApp
    directory: Directory

    async def handle(self, job: Job) -> Effect:
        campaign = await self.db.read(lambda tx: campaigns.find(tx, job.payload))
        if campaign is None or campaign.ended or campaign.selected:
            return nothing
        if not await self.db.read(lambda tx: targets.exist(tx, campaign.id)):
            found = await self._candidates(campaign.plan.repositories)
            if len(found) > MAX_TARGETS:
                return partial(_halt, campaign_id=campaign.id, halt=Halt.TOO_MANY)
            await self.db.write(lambda tx: targets.add(tx, campaign.id, found))
        batch = await self.db.read(
            lambda tx: targets.at_stage(tx, campaign.id, Stage.CANDIDATE, _BATCH)
        )
        judged: list[tuple[Target, Verdict]] = []
        for start in range(0, len(batch), _SIDE_BY_SIDE):
            some = batch[start : start + _SIDE_BY_SIDE]
            judged += await asyncio.gather(*(self._judge(campaign, each) for each in some))
        return partial(_record, campaign_id=campaign.id, judged=judged)

    def patience(self, job: Job) -> int:
        return ATTEMPTS

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None:
        _halt(tx, job.payload, Halt.SELECTION)

    async def _candidates(self, selection: Selection) -> list[Target]:
        """Those that are named come first, in their order, so that people can pick the canaries."""
        listing = [
            *await self.directory.listing(MOST_LISTED),
            *map(Listed, self.directory.registered),
        ]
        known = {each.repository.name.lower(): each for each in listing}
        exact = dict.fromkeys(name.lower() for name in selection.exact)
        matched = filter(selection.fits_a_pattern(), sorted(known))
        return [
            Target(position=position, name=name, repository=listed and listed.repository)
            for position, name in enumerate(exact | dict.fromkeys(matched))
            if not (listed := known.get(name)) or selection.has_topic(listed.topics)
        ]

    async def _judge(self, campaign: Campaign, target: Target) -> tuple[Target, Verdict]:
        selection, access = campaign.plan.repositories, Access.NONE
        repository = target.repository or await self.directory.repository(target.name)
        if repository:
            self.app.yield_to_people(repository.installation)
            try:
                access = await self.directory.access(repository, campaign.requester)
                if access and not await self._contains(repository, selection.contains):
                    return target, False
            except Refused:
                access = Access.NONE
        if (
            repository is None or access is Access.NONE
        ):  # Nobody learns of one that they cannot see.
            named = target.name in map(str.lower, selection.exact)
            return target.but(repository=None), named and Skip.NOT_FOUND
        target = target.but(name=repository.name, repository=repository)
        return target, access >= Access.WRITE or Skip.READ_ONLY

    async def _contains(self, repository: Repository, path: str | None) -> bool:
        if path is None or repository.forge != GITHUB:
            return path is None
        url = f"/repos/{repository.name}/contents/{quote(path)}"
        return await self.app.api(repository).find(url) is not None


def _record(tx: Tx, campaign_id: str, judged: Sequence[tuple[Target, Verdict]]) -> None:
    for target, verdict in judged:
        found = {"name": target.name, "repository": target.repository}
        if isinstance(verdict, Skip):
            targets.update(tx, campaign_id, target, Stage.SKIPPED, skip=verdict, **found)
        elif verdict:
            targets.update(tx, campaign_id, target, Stage.PENDING, **found)
        else:
            targets.drop(tx, campaign_id, target)
    campaign = campaigns.get(tx, campaign_id)
    if targets.at_stage(tx, campaign_id, Stage.CANDIDATE, 1):
        campaigning.select_more(tx, campaign, _PAUSE)
    else:
        waited = campaign.state is CampaignState.SELECTING
        campaigns.update(
            tx, campaign, selected=True, state=CampaignState.RUNNING if waited else campaign.state
        )


def _halt(tx: Tx, campaign_id: str, halt: Halt) -> None:
    if (campaign := campaigns.find(tx, campaign_id)) and not campaign.ended:
        campaigns.update(tx, campaign, state=CampaignState.STOPPED, halt=halt)
