"""Who may do what."""

import re

from bot.api import contract, scopes
from bot.api.routes import MODULES
from bot.api.shapes.times import moment
from tests.support import shop
from tests.support.api import Api
from tests.support.issuer import LocalIssuer
from tests.support.shop import DONE, MEND

BODIES = {
    "nudge_task": {"message": "Hello."},
    "request_changes": {"instruction": "Other."},
}


def test_every_route_function_is_described():
    public = (
        name
        for module in MODULES
        for name, value in vars(module).items()
        if getattr(value, "__module__", "") == module.__name__ and name[0] != "_"
        if getattr(value, "__annotations__", {}).keys() == {"x", "return"}
    )
    assert sorted(public) == sorted(operation.id for operation in contract.operations())


async def test_every_route_with_no_token_a_wrong_scope_a_workers_and_another_users(api, team):
    task = await api.until(await api.submit(risk_hint="HIGH"), "AWAITING_APPROVAL")
    await team.restart(api_writes_per_minute=1000, private_hosts="127.0.0.1")
    plan = {"name": "look", "repositories": [shop.NAME], "recipe": "touch NOTICE", "dry_run": True}
    ids = {
        "campaign_id": (await api.post("/campaigns", plan))["campaign_id"],
        "task_id": task["task_id"],
        "run_id": task["session_id"],
        "request_id": task["awaiting_approval_request_id"],
        "artifact_id": task["artifact_uri"].split("/")[3],
        "key_id": (await api.get("/api-keys"))[0]["key_id"],
        "webhook_id": (await api.post("/webhooks", {"name": "ci"}))["webhook_id"],
        "subscription_id": (await api.post("/subscriptions", {"url": team.model.url}))[
            "subscription_id"
        ],
    }
    worker, other = await Api.of(team, held=scopes.WORKER), await Api.of(team, "visitor")
    no_admin = await Api.of(team, "visitor", scopes.USER)  # An admin may watch any campaign.

    for operation in (each for each in contract.operations() if not each.is_public):
        team.clock.skip(2)  # Strangers have a limit too.
        path = operation.path.format(**ids, repo_id="demo%2Fshop")
        call, needed = (operation.method, path), {s for way in operation.scopes for s in way}
        await Api(team, None).refused("UNAUTHORIZED", *call)
        await Api(team, "shipmate_wrong").refused("UNAUTHORIZED", *call)
        if needed:
            await (await Api.of(team, held=scopes.OPERATOR - needed - {scopes.ADMIN})).refused(
                "FORBIDDEN", *call
            )
        await (api if needed & scopes.WORKER else worker).refused("FORBIDDEN", *call)
        if re.search("|".join(ids), operation.path) and not needed & scopes.WORKER:
            body = {"request_id": ids["request_id"], **BODIES.get(operation.id, {})}
            on_campaign = "campaign" in operation.id
            body = None if on_campaign or operation.id == "fix_report" else body
            caller = no_admin if on_campaign else other
            assert (await caller.call(*call, body, expect=...)).status in (403, 404), call

    for path in ("/tasks", "/webhooks", "/subscriptions", "/approval-requests"):
        assert await other.get(path) == []
    assert await no_admin.get("/campaigns") == []
    await other.refused("FORBIDDEN", "POST", "/tasks", {"repo": shop.NAME, "task_description": "x"})
    assert (await api.get(f"/tasks/{task['task_id']}"))["status"] == "AWAITING_APPROVAL"


async def test_no_key_makes_a_stronger_or_longer_lived_one(api, team):
    soon = moment(team.clock.now() + 100)
    made = await api.post("/api-keys", {"name": "ci", "scopes": ["tasks:read"], "expires_at": soon})
    reader = Api(team, made["key"])
    assert (await reader.post("/api-keys", {"name": "copy"}))["expires_at"] == soon
    for wanted in (["tasks:cancel"], ["agent.admin"], ["agent.worker.lease"]):
        await reader.refused("FORBIDDEN", "POST", "/api-keys", {"name": "more", "scopes": wanted})
    await reader.refused(
        "FORBIDDEN", "DELETE", f"/api-keys/{(await api.get('/api-keys'))[-1]['key_id']}"
    )
    await api.refused(
        400, "POST", "/api-keys", {"name": "x", "scopes": ["agent.worker.lease", "tasks:read"]}
    )
    assert made["key"] not in str(team.stored("SELECT digest FROM credentials"))

    once = {"headers": {"Idempotency-Key": "k"}}
    first = await api.post("/api-keys", {"name": "again"}, **once)
    assert "key" not in await api.post("/api-keys", {"name": "again"}, **once)
    await api.call("DELETE", f"/api-keys/{first['key_id']}")
    team.clock.skip(101)
    for token in (first["key"], made["key"]):
        await Api(team, token).refused(401, "GET", "/tasks")


async def test_a_jwt_acts_as_its_login(idle_api, team):
    async with LocalIssuer() as issuer:
        await team.restart(oidc_issuer=issuer.url)
        person = Api(team, issuer.token(preferred_username="Maintainer"))
        assert (await person.submit())["task_id"] == (await idle_api.get("/tasks"))[0]["task_id"]
        await person.refused(403, "PUT", "/policies", {"rules": ""})
        await Api(team, issuer.token(aud="another")).refused(401, "GET", "/tasks")


async def test_rate_limits(idle_api, team):
    await team.restart(api_writes_per_minute=12)
    api, path = idle_api, f"/tasks/{(await idle_api.submit())['task_id']}/nudge"
    for _ in range(10):
        last = await api.call("POST", path, {"message": "Again."})
    assert (last.headers["X-RateLimit-Limit"], last.headers["X-RateLimit-Remaining"]) == ("12", "1")
    assert "10 nudges" in await api.refused(429, "POST", path, {"message": "Again."})
    refused = await api.call("POST", "/tasks", {}, expect="RATE_LIMIT_EXCEEDED")
    assert 0 < int(refused.headers["Retry-After"]) <= 60

    answers = [
        (await Api(team, "wrong").call("GET", "/tasks", expect=...)).status for _ in range(61)
    ]
    assert answers == [401] * 60 + [429]
    await api.get("/tasks")
    team.clock.skip(61)
    await api.post(path, {"message": "Again."})


async def test_another_maintainer_decides_here_and_the_prompt_on_github_follows(api, team):
    files = shop.configured("approvals: {pull_request: always, separate_approver: true}")
    issue = await team.fix(MEND, DONE, files=files, repository="demo/guarded")
    await issue.reply("May I publish")
    colleague = await Api.of(team, "contributor")
    (asked,) = await colleague.get("/approval-requests?status=OPEN")
    assert (
        "+    return a + b"
        in (await colleague.get(f"/approval-requests/{asked['request_id']}"))["patch"]
    )
    path, body = f"/tasks/{asked['task_id']}", {"request_id": asked["request_id"]}
    await api.refused("FORBIDDEN", "POST", f"{path}/approve", body)
    await colleague.post(f"{path}/request-changes", {**body, "instruction": "Think again."})

    await issue.reply("May I publish")
    (again,) = (await colleague.get("/pending"))["pending"]
    await colleague.post(f"{path}/approve", {"request_id": again["request_id"]})
    await issue.pull_request()
    said = "\n".join(comment["body"] for comment in await issue.bot_comments())
    assert "Sent back by `contributor`" in said
    assert "Approved by `contributor`" in said


async def test_the_operators_rules_and_evaluations(api, team):
    assert "rules: The rule at line 1" in await api.refused(
        400, "PUT", "/policies", {"rules": "forbid ("}
    )
    rule = '@id("frozen") forbid (principal, action == Action::"publish", resource);'
    await api.call("PUT", "/policies", {"rules": rule})
    assert (await api.get("/policies"))["rules"] == rule
    assert "`frozen`" in (await api.submit(wait=True))["error_message"]

    async def evaluated(**fields):
        return await api.post(
            "/policy-evaluations", {"repo": shop.NAME, "task_description": "x", **fields}
        )

    allowed = await evaluated(max_budget_usd=50, max_turns=7)
    limits = allowed["effective_limits"]
    assert (allowed["decision"], limits["max_cost_usd"], limits["max_steps"]) == ("ALLOW", 5, 7)
    assert (await evaluated(risk_hint="CRITICAL"))["decision"] == "ALLOW_WITH_APPROVAL"
    for fields in ({"base_branch": "none"}, {"repo": "demo/none"}):
        assert (await evaluated(**fields))["decision"] == "DENY"
    assert len(await api.get("/tasks")) == 1
