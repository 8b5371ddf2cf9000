"""`/metrics`, as Prometheus reads it."""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from bot.api import contract, scopes
from core.limits import DAY
from tests.support import shop
from tests.support.api import Api
from tests.support.shop import DONE, MEND


async def get(team, token):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    async with team.github.session.get(f"{team.bot.url}/metrics", headers=headers) as response:
        return response.status, await response.text()


async def scrape(team, token):
    """Each sample under its name and its labels' values, in the labels' alphabetical order."""
    status, text = await get(team, token)
    assert status == 200, text
    return {
        " ".join([s.name.removeprefix("shipmate_"), *map(s.labels.get, sorted(s.labels))]): s.value
        for family in text_string_to_metric_families(text)
        for s in family.samples
    }


async def test_metrics_take_a_key_that_opens_nothing_else(team):
    scraper = await Api.of(team, held=[scopes.METRICS])
    admin, user, worker = [
        (await Api.of(team, held=held)).token
        for held in ([scopes.ADMIN], scopes.USER, scopes.WORKER)
    ]
    tokens = (None, "shipmate_wrong", user, worker, scraper.token, admin)
    assert [(await get(team, token))[0] for token in tokens] == [401, 401, 403, 403, 200, 200]
    for operation in contract.operations():
        if not operation.is_public:
            path = operation.path.replace("{", "").replace("}", "")
            await scraper.call(operation.method, path, expect=403)


async def test_a_task_is_counted_from_the_queue_to_its_end_and_after_it_is_deleted(team):
    team.model.will(MEND, DONE)
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    await team.restart(workers=0)
    api = await Api.of(team)
    await api.submit()
    team.clock.skip(100)
    waiting = await scrape(team, api.token)
    assert (waiting["queue_depth"], waiting["tasks_in_progress QUEUED"]) == (1, 1)
    assert 100 <= waiting["queue_oldest_seconds"] < 160

    await team.restart(workers=1)
    await team.until_stored("SELECT id FROM tasks WHERE status = 'COMPLETED'")
    done = await scrape(team, api.token)
    (workflow,) = team.stored("SELECT workflow FROM tasks")
    assert done[f"tasks_created_total api {workflow}"] == 1
    assert done[f"tasks_ended_total  COMPLETED {workflow}"] == 1
    assert done["model_cost_usd_total billed"] == pytest.approx(team.model.dollars(), abs=1e-5)
    assert (done["queue_wait_seconds_bucket 60"], done["queue_wait_seconds_bucket 300"]) == (0, 1)
    assert (done["queue_depth"], done["queue_oldest_seconds"]) == (0, 0)
    assert 0 < done["github_quota_remaining core"] < 5000

    await team.until(lambda: not team.stored("SELECT id FROM tasks"), skipping=400 * DAY)
    later = await scrape(team, api.token)
    counters = [name for name in done if "_total" in name or "wait" in name]
    assert [later[name] for name in counters] == [done[name] for name in counters]


async def test_a_call_that_is_cut_off_costs_its_reservation(team):
    team.model.will(MEND, DONE)
    team.model.hold(turn=0)
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    api = await Api.of(team)
    task = await api.submit()
    (micros,) = await team.until_stored("SELECT micros FROM ledger")
    await api.call("DELETE", f"/tasks/{task['task_id']}")
    assert (await scrape(team, api.token))["model_cost_usd_total reserved"] == micros / 1e6


async def test_a_post_that_keeps_failing_is_late_and_a_timer_is_not(team):
    now = team.clock.now()
    team.change_stored(
        "INSERT INTO outbox (lane, payload, attempts, error, created_at, due_at) VALUES "
        f"('slack:a', '', 3, '502', {now - 90}, {now + 900}), "
        f"('github:a', '', 0, NULL, {now - 90}, {now + 900})"
    )
    seen = await scrape(team, (await Api.of(team)).token)
    assert (seen["outbox_depth slack"], seen["outbox_depth github"]) == (1, 0)
    assert seen["outbox_lag_seconds slack"] >= 90
    assert seen["outbox_lag_seconds github"] == 0
