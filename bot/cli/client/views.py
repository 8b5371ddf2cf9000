"""The API's objects, for people."""

import json
import shlex

from bot.cli.client.amounts import clock, dollars, since, span, state, until
from bot.cli.client.display import Display, Piece
from bot.cli.client.transport import Json

_QUESTIONS = {
    "tool_call": "May the agent make this call?",
    "plan": "May the agent carry out this plan?",
    "patch": "May this patch be published?",
    "attempt": "May the agent try once more?",
    "question": "The agent has a question.",
}
_CHECKS = {True: ("passed", "green"), False: ("failed", "red"), None: None}


def command(*words: str) -> str:
    """Quoted, because it is there to be pasted into a shell."""
    return shlex.join(("shipmate", *words))


def tasks(out: Display, found: list[Json]) -> None:
    if not found:
        return out.line("No tasks.")
    rows: list[list[Piece]] = [
        [t["task_id"], state(t["status"]), since(t["created_at"]), _place(t), _asked(t)]
        for t in found
    ]
    return out.table(("TASK", "STATUS", "AGE", "REPOSITORY", "ASKED"), rows)


def task(out: Display, found: Json) -> None:
    position = found["queue_position"]
    files = (f"{a['filename']} ({a['screening_status']})" for a in found["attachments"] or ())
    out.fields(
        {
            "Task": found["task_id"],
            "Asked": _asked(found),
            "Repository": found["repo"] and _place(found),
            "Workflow": found["resolved_workflow"]["id"],
            "Created": f"{since(found['created_at'])} ago",
            "Labels": ", ".join(found["labels"]),
            "Attached": ", ".join(files),
            "Queue": position and f"position {position}",
        }
    )
    outcome(out, found)


def outcome(out: Display, found: Json) -> None:
    result, failure = found["result"] or {}, found["error_classification"] or {}
    turns, cost, taken = found["turns_completed"], found["cost_usd"], found["duration_s"]
    used = (turns and f"{turns} turn{'s' * (turns != 1)}", cost and dollars(cost))
    out.fields(
        {
            "Status": state(found["status"]),
            "Used": ", ".join(filter(None, (*used, taken and span(taken)))),
            "Checks": _CHECKS[found["build_passed"]],
            "Changed": ", ".join(result.get("changed_files", ())),
            "Branch": result.get("branch"),
            "Pull request": found["pr_url"],
            "Artifact": found["artifact_uri"] if result and not result["branch"] else None,
        }
    )
    said = (result.get("answer") or result.get("summary"), found["error_message"])
    findings = (
        f"{f['path']}:{f['line']} ({f['severity']}) {f['title']}\n{f['body']}"
        for f in result.get("findings") or ()
    )
    remedy = failure.get("remedy", "")
    for text in (*said, *findings, "" if remedy in (found["error_message"] or "") else remedy):
        if text:
            out.line()
            out.prose(text)


def events(out: Display, found: list[Json]) -> None:
    if not found:
        return out.line("No events.")
    rows = [[clock(e["timestamp"]), e["event_type"], _pairs(e["metadata"])] for e in found]
    return out.table(("TIME", "EVENT", "DETAILS"), rows)


def replay(out: Display, found: Json) -> None:
    cut = found["events_truncation"]
    out.fields(
        {
            "Task": found["task_id"],
            "Workflow": found["workflow_ref"],
            "Prompt": found["prompt_version"],
            "Checks": _CHECKS[(found["verification"] or {}).get("build_passed")],
            "Cost": found["cost_usd"] and dollars(found["cost_usd"]),
            "Trace": found["trace_uri"],
            "Events": cut and f"only {cut['returned_events']:,}; `shipmate events` has them all",
        }
    )
    out.line()


def pending(out: Display, found: list[Json]) -> None:
    if not found:
        return out.line("Nothing waits for you.")
    rows: list[list[Piece]] = [
        [a["task_id"], a["repo"] or "-", state(a["severity"]), until(a["expires_at"]), _call(a)]
        for a in found
    ]
    return out.table(("TASK", "REPOSITORY", "RISK", "LEFT", "WAITS FOR"), rows)


def approval(out: Display, found: Json) -> None:
    out.line((_QUESTIONS.get(found["matter"], "This waits for a decision."), "bold yellow"))
    out.exactly(found.get("patch") or found["subject"], diff="patch" in found)
    rules = ", ".join(found["matching_rule_ids"])
    out.fields(
        {
            "  Tool": found["tool_name"] if found["matter"] == "tool_call" else None,
            "  Why": found["reason"] + f" ({rules})" * bool(rules),
            "  Risk": state(found["severity"]),
            "  Task": found["task_id"] + f" in {found['repo']}" * bool(found["repo"]),
            "  Expires": f"in {until(found['expires_at'])}" if found["status"] == "OPEN" else None,
        }
    )


def prompt(out: Display, found: Json) -> None:
    """The commands name the request, so they cannot answer a later one that nobody has read."""
    out.line()
    approval(out, found)
    out.line()
    for verb, more in (("approve", ""), ("deny", ""), ("revise", " TEXT")):
        out.line("  ", (command(verb, found["request_id"]) + more, "cyan"))
    out.line()


def policies(out: Display, found: Json) -> None:
    rows: list[list[Piece]] = [
        [rule["rule_id"], effect, state(rule.get("severity", "-")), rule["summary"]]
        for tier, effect in (("hard", ("refuses", "red")), ("soft", ("asks", "yellow")))
        for rule in found["policies"][tier]
    ]
    out.table(("RULE", "EFFECT", "RISK", "SUMMARY"), rows, cut=False)


def webhooks(out: Display, found: list[Json]) -> None:
    if not found:
        return out.line("No webhooks.")
    rows: list[list[Piece]] = [
        [w["webhook_id"], state(w["status"]), since(w["created_at"]), w["name"]] for w in found
    ]
    return out.table(("WEBHOOK", "STATUS", "AGE", "NAME"), rows)


def new_webhook(out: Display, made: Json) -> None:
    out.fields({"Webhook": made["webhook_id"], "Name": made["name"], "Secret": made["secret"]})
    out.line()
    out.line("Keep the secret: it is not shown again.")


def _place(found: Json) -> str:
    number = found["issue_number"] or found["pr_number"]
    return f"{found['repo']}#{number}" if number else found["repo"] or "-"


def _asked(found: Json) -> str:
    return " ".join((found["task_description"] or "").split())


def _call(found: Json) -> str:
    return f"{found['tool_name']}: {found['tool_input_preview']}"


def _pairs(metadata: Json) -> str:
    return " ".join(
        f"{name}={value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for name, value in metadata.items()
        if value not in (None, "")
    )
