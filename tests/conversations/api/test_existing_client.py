"""What the base contract's own terminal client needs."""

import gzip
import hashlib
import hmac
import json

from bot.api import contract
from tests.support import shop
from tests.support.api import Api
from tests.support.model import calls, runs
from tests.support.shop import DONE, MEND
from tests.support.workspace import Workspace

FIELDS = {
    "Task": """task_id status branch_name channel_source created_at updated_at repo task_description
        session_id pr_url error_message prompt_version started_at completed_at otel_trace_id
        trace_s3_uri artifact_uri awaiting_approval_request_id queued_at issue_number pr_number
        duration_s cost_usd max_turns max_budget_usd turns_attempted turns_completed
        approval_gate_count approval_gate_cap queue_position estimated_wait_s trace build_passed
        lint_passed resolved_workflow error_classification resolved_assets attachments""",
    "TaskSummary": """task_id status repo issue_number pr_number resolved_workflow resolved_assets
        task_description branch_name pr_url created_at updated_at""",
    "Attachment": "attachment_id type filename content_type size_bytes screening_status",
    "Approval": """task_id request_id tool_name tool_input_preview severity reason created_at
        timeout_s expires_at matching_rule_ids""",
    "Rule": "rule_id summary",
    "Webhook": "webhook_id name status created_at updated_at revoked_at",
    "ApiKey": "key_id name scopes status created_at updated_at expires_at revoked_at",
}
METADATA = {
    "agent_turn": "turn model tool_calls_count thinking_preview text_preview",
    "agent_tool_call": "turn tool_name tool_input_preview",
    "agent_tool_result": "turn tool_name is_error content_preview",
    "agent_cost_update": "turn cost_usd input_tokens output_tokens",
    "agent_error": "error_type message_preview",
    "agent_blocked": "kind resource detail remediation_hint",
    "agent_milestone": "milestone details",
}
REACH = calls("bash", command="echo reached", hosts=["packages.test"])


def test_the_fields_that_it_reads_are_required_and_so_checked_in_every_answer():
    schemas = contract.description()["components"]["schemas"]
    for name, fields in FIELDS.items():
        assert set(fields.split()) <= set(schemas[name]["required"])


async def test_tokens_empty_bodies_and_the_whole_task(idle_api, team):
    nobody, token, as_json = Api(team, None), idle_api.token, {"Content-Type": "application/json"}
    for header in (
        {"Authorization": token},
        {"X-API-Key": token},
        {"Authorization": f"Bearer {token}"},
    ):
        body = {"task_description": "No repository.", "max_budget_usd": 1.5}
        task = await nobody.post("/tasks", body, headers=header, expect=201)
        assert (task["status"], task["max_budget_usd"], task["pr_url"]) == ("SUBMITTED", 1.5, None)
        cancelled = await nobody.call(
            "DELETE", f"/tasks/{task['task_id']}", headers=header | as_json
        )
        assert (cancelled.status, cancelled.data["status"]) == (200, "CANCELLED")
    policies = (await idle_api.get("/repos/demo%2Fshop/policies"))["policies"]
    assert "no-push" in [rule["rule_id"] for rule in policies["hard"]]
    assert {rule["approval_timeout_s"] for rule in policies["soft"]} == {86400}


async def test_watching_nudging_approving_and_the_trace(api, team):
    team.model.fail(500)
    team.model.will(runs("git push"), REACH, MEND, DONE)
    task = await api.submit(trace=True, approval_timeout_s=300)
    path = f"/tasks/{task['task_id']}"
    waiting = await api.until(task, "AWAITING_APPROVAL")
    (pending,) = (await api.get("/pending"))["pending"]
    assert pending["request_id"] == waiting["awaiting_approval_request_id"]
    assert (pending["timeout_s"], pending["matching_rule_ids"]) == (300, ["unlisted-host"])
    await api.refused("TRACE_NOT_AVAILABLE", "GET", f"{path}/trace")
    await api.refused(400, "POST", f"{path}/nudge", {"message": "x" * 2001})
    await api.post(f"{path}/nudge", {"message": "Mind the tests."}, expect=202)
    decision = {
        "request_id": pending["request_id"],
        "decision": "approve",
        "scope": "tool_type:Bash",
    }
    assert (await api.post(f"{path}/approve", decision, expect=202))["status"] == "APPROVED"
    await api.refused(
        "REQUEST_ALREADY_DECIDED", "POST", f"{path}/deny", {**decision, "decision": "deny"}
    )
    await api.until(task)

    page = (await api.call("GET", f"{path}/events?limit=1")).json
    events, query = page["data"], f"after={page['data'][0]['event_id']}"
    while query:
        page = (await api.call("GET", f"{path}/events?{query}")).json
        events, token = events + page["data"], page["pagination"]["next_token"]
        query = token and f"next_token={token}"
    ids = [event["event_id"] for event in events]
    assert ids == sorted(set(ids))
    assert (events[0]["event_type"], events[-1]["event_type"]) == ("task_created", "task_completed")
    assert await api.get(f"{path}/events?desc=1&limit=2") == events[:-3:-1]
    for kind, keys in METADATA.items():
        assert (
            set(keys.split())
            <= next(e for e in events if e["event_type"] == kind)["metadata"].keys()
        )
    milestones = {e["metadata"].get("milestone") for e in events}
    assert {
        "repo_setup_complete",
        "agent_execution_complete",
        "pr_created",
        "nudge_acknowledged",
        "approval_requested",
        "approval_granted",
    } <= milestones
    assert (await api.get(f"{path}/replay"))["events"] == events

    url = (await api.get(f"{path}/trace"))["url"]
    async with team.github.session.get(url) as trace:
        assert "Content-Encoding" not in trace.headers
        assert list(map(json.loads, gzip.decompress(await trace.read()).splitlines())) == events
    team.clock.skip(601)
    await api.refused(403, "GET", url.partition("/v1")[2])


async def test_calls_can_be_approved_in_advance(api, team):
    team.model.will(REACH, MEND, DONE)
    scopes = """this_call tool_type_session tool_group_session tool_type:Grep
        tool_group:file_write bash_pattern:npm* write_path:* rule:unlisted-host"""
    task = await api.submit(initial_approvals=scopes.split(), wait=True)
    assert (task["status"], task["approval_gate_count"]) == ("COMPLETED", 0)


async def test_an_inbound_webhook_is_signed_with_the_secrets_text(idle_api, team):
    hook, nobody = await idle_api.post("/webhooks", {"name": "My CI"}, expect=201), Api(team, None)
    raw = b'{ "repo": "demo/shop",  "task_description": "From CI." }'
    signature = hmac.new(hook["secret"].encode(), raw, hashlib.sha256).hexdigest()
    headers = {
        "X-Webhook-Id": hook["webhook_id"],
        "X-Webhook-Signature": f"sha256={signature}",
        "X-Client-Id": "ci",
    }

    task = await nobody.post("/webhooks/tasks", data=raw, headers=headers, expect=201)
    assert task["channel_source"] == "webhook"
    audit = (await idle_api.get(f"/tasks/{task['task_id']}/events"))[0]["metadata"]
    assert (audit["webhook_id"], audit["client_id"], audit["source_ip"]) == (
        hook["webhook_id"],
        "ci",
        "127.0.0.1",
    )
    await nobody.refused(401, "POST", "/webhooks/tasks", data=raw + b" ", headers=headers)
    assert (
        hook["secret"] not in team.stored("SELECT secret FROM credentials WHERE secret NOTNULL")[0]
    )

    await idle_api.call("DELETE", path := f"/webhooks/{hook['webhook_id']}")
    await idle_api.refused("WEBHOOK_ALREADY_REVOKED", "DELETE", path)
    await nobody.refused(401, "POST", "/webhooks/tasks", data=raw, headers=headers)
    assert [
        len(await idle_api.get(f"/webhooks?include_revoked={x}")) for x in ("false", "true")
    ] == [0, 1]


async def test_a_slack_user_is_linked_by_a_code(idle_team):
    workspace = Workspace(idle_team)
    await workspace.start(slack_users=None, workers=0)
    api = await Api.of(idle_team)
    await workspace.slack.command("maintainer", "general", "link")
    told = (await workspace.is_told("maintainer", "/v1/slack/link"))["text"]
    code = told.partition("the code `")[2].partition("`")[0]

    linked = await api.post("/slack/link", {"code": code})
    assert linked["slack_user_id"] == workspace.slack.users["maintainer"]
    await api.refused(400, "POST", "/slack/link", {"code": code})
    await workspace.mention(f"fix {shop.NAME} the sums")
    assert await idle_team.until_stored("SELECT requester FROM tasks") == ["maintainer"]
