import pytest

from tests.playground.world import NAME, REPO

RUNS = f"{REPO}/check-runs"
NOTE = {"path": "a", "start_line": 1, "end_line": 1, "annotation_level": "notice", "message": "Hm"}
BUTTON = {"label": "Fix", "identifier": "fix", "description": "Fix it"}


def output(**fields):
    return {"output": {"title": "Review", "summary": "Fine", **fields}}


async def create(world, expect=201, **fields):
    sha = (await world.get(f"{REPO}/commits/main"))["sha"]
    body = {"name": "Review", "head_sha": sha, **fields}
    return await world.post(RUNS, body, by=await world.token(), expect=expect)


async def test_limits(world):
    for fields in (
        output(annotations=[NOTE] * 51),
        output(summary="é" * 32_768),
        {"actions": [BUTTON] * 4},
        {"actions": [BUTTON | {"label": "x" * 21}]},
        {"status": "completed"},
        {"head_sha": "0" * 40},
    ):
        await create(world, 422, **fields)
    run = await create(world, **output(annotations=[NOTE] * 50))
    change = {"conclusion": "neutral", **output(annotations=[NOTE])}
    await world.call("PATCH", run["url"], change, expect=403)
    run = (await world.call("PATCH", run["url"], change, by=await world.token())).json
    assert (run["status"], run["output"]["annotations_count"]) == ("completed", 51)


async def test_buttons_need_a_completed_run_and_write_access(world):
    playground, run = world.playground, await create(world, actions=[BUTTON])
    with pytest.raises(ValueError, match="until it is completed"):
        playground.click_check("maintainer", run["id"], "fix")
    await world.call("PATCH", run["url"], {"conclusion": "failure"}, by=await world.token())
    with pytest.raises(ValueError, match="write access"):
        playground.click_check("visitor", run["id"], "fix")
    playground.click_check("contributor", run["id"], "fix")
    playground.rerun_check("contributor", run["id"])
    playground.rerun_check("contributor", run["id"], suite=True)
    assert world.events() == [
        *("check_run.created", "check_run.completed", "check_suite.completed"),
        *("check_run.requested_action", "check_run.rerequested", "check_suite.rerequested"),
    ]


async def test_a_suite_completes_with_its_last_run(world):
    playground = world.playground
    slow = await playground.record_check(NAME, "main", "tests", None)
    await playground.record_check(NAME, "main", "lint")
    assert "check_suite.completed" not in world.events()
    playground.finish_check(slow, "failure")
    assert playground.deliveries[-1].payload["check_suite"]["conclusion"] == "failure"
    await playground.record_check(NAME, "main", "tests")
    await create(world)
    for query, count in {"": 3, "filter=all": 4, "check_name=tests": 1, "app_id=1001": 1}.items():
        assert (await world.get(f"{REPO}/commits/main/check-runs?{query}"))["total_count"] == count


async def test_a_job_log_is_behind_a_link_that_lasts_a_minute(world):
    job = await world.playground.record_check(NAME, "main", "tests", "failure", log="FAILED\n")
    other = await world.playground.record_check(NAME, "main", "build", app="circleci")
    await world.get(f"{REPO}/actions/jobs/{other}/logs", expect=404)
    logs = f"{REPO}/actions/jobs/{job}/logs"
    await world.get(logs, by=await world.token(permissions={"checks": "read"}), expect=403)
    link = (await world.call("GET", logs, by=await world.token(), expect=302)).headers["Location"]
    assert (await world.call("GET", link, by="")).text == "FAILED\n"
    await world.get(link.replace(str(job), str(other)), expect=403)
    world.clock.time += 60
    await world.get(link, expect=403)
