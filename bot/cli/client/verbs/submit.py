"""`shipmate submit`."""

import os
from enum import StrEnum, auto
from typing import Annotated, Any

import typer

from bot.cli.client.verbs.arguments import AsJson, Timeout, text_of

app = typer.Typer()


class Mode(StrEnum):
    ANSWER = auto()
    PATCH = auto()
    BRANCH = auto()
    PR = auto()
    MERGED = auto()


_COMPLETION_MODES = {
    Mode.ANSWER: "ANALYSIS_REPORT_CREATED",
    Mode.PATCH: "PATCH_READY_FOR_REVIEW",
    Mode.BRANCH: "BRANCH_PUSHED",
    Mode.PR: "PR_CREATED",
    Mode.MERGED: "PR_MERGED",
}


def _option(name: str, value: str, meaning: str) -> Any:
    return typer.Option(name, metavar=value, help=meaning)


@app.command(short_help="Give a server a task.")
def submit(
    text: Annotated[
        str | None, typer.Argument(metavar="TEXT", help="What to do, or - for standard input.")
    ] = None,
    repo: Annotated[str | None, _option("--repo", "OWNER/NAME", "Where to work.")] = None,
    issue: Annotated[int | None, _option("--issue", "N", "The issue to work from.")] = None,
    pr: Annotated[int | None, _option("--pr", "N", "The pull request to work on.")] = None,
    mode: Annotated[Mode | None, typer.Option(help="What ends the task.")] = None,
    workflow: Annotated[
        str | None, _option("--workflow", "REF", "Such as coding/pr-review-v1.")
    ] = None,
    attach: Annotated[
        list[str] | None, _option("--attach", "FILE|URL", "Up to ten times, 10 MB each.")
    ] = None,
    context: Annotated[str | None, _option("--context", "TEXT", "Background, or -.")] = None,
    constraint: Annotated[
        list[str] | None, _option("--constraint", "TEXT", "A rule to keep to. Repeatable.")
    ] = None,
    base: Annotated[str | None, _option("--base", "BRANCH", "Start from it, target it.")] = None,
    head: Annotated[str | None, _option("--head", "BRANCH", "Push to this branch.")] = None,
    commit: Annotated[str | None, _option("--commit", "SHA", "Start from this commit.")] = None,
    continues: Annotated[
        str | None, _option("--continues", "TASK", "Take up its branch and history.")
    ] = None,
    draft: Annotated[bool, typer.Option("--draft", help="Open a draft pull request.")] = False,
    model: Annotated[str | None, _option("--model", "NAME", "Another of the models.")] = None,
    recipe: Annotated[str | None, _option("--recipe", "NAME", "Run it, with no model.")] = None,
    budget: Annotated[float | None, _option("--budget", "USD", "Spend at most this.")] = None,
    max_turns: Annotated[int | None, _option("--max-turns", "N", "Stop after N turns.")] = None,
    allow: Annotated[
        list[str] | None, _option("--allow-path", "GLOB", "Change only these. Repeatable.")
    ] = None,
    forbid: Annotated[
        list[str] | None, _option("--forbid-path", "GLOB", "Leave these alone. Repeatable.")
    ] = None,
    pre_approve: Annotated[
        list[str] | None, _option("--pre-approve", "SCOPE", "Such as tool_type:Bash. Repeatable.")
    ] = None,
    approval_timeout: Annotated[
        int | None, _option("--approval-timeout", "SECONDS", "How long a prompt stays open.")
    ] = None,
    label: Annotated[list[str] | None, _option("--label", "TEXT", "Repeatable.")] = None,
    callback: Annotated[
        str | None, _option("--callback", "URL", "Told of the end. Signed with CALLBACK_SECRET.")
    ] = None,
    trace: Annotated[bool, typer.Option("--trace", help="Keep a trace to download.")] = False,
    key: Annotated[
        str | None, _option("--idempotency-key", "KEY", "Running it again makes no second task.")
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait, and show the result.")] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Show the work as it happens.")] = False,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> None:
    """Give a task to the server at SHIPMATE_URL, as SHIPMATE_TOKEN, and print its id."""
    from bot.cli.client import following, submitting, views
    from bot.cli.client.session import Session

    if timeout and not (wait or watch):
        raise typer.BadParameter("it needs --wait or --watch.", param_hint="--timeout")
    with Session(as_json) as session:
        secret = os.environ.get("CALLBACK_SECRET") or None
        fields = {
            "task_description": text and text_of(text, 10_000),
            "repo": repo,
            "issue_number": issue,
            "pr_number": pr,
            "completion_mode": mode and _COMPLETION_MODES[mode],
            "workflow_ref": workflow,
            "context": context and text_of(context, 24_000),
            "constraints": constraint,
            "base_branch": base,
            "head_branch": head,
            "commit": commit,
            "continues": continues,
            "draft": draft or None,
            "model": model,
            "recipe": recipe,
            "max_budget_usd": budget,
            "max_turns": max_turns,
            "allowed_paths": allow,
            "forbidden_paths": forbid,
            "initial_approvals": pre_approve,
            "approval_timeout_s": approval_timeout,
            "labels": label,
            "callback": callback and {"url": callback, "secret": secret},
            "trace": trace or None,
        }
        task = submitting.create(session, fields, attach or (), key)
        if wait or watch:
            session.aside.line(("Task " if watch else "Waiting for task ", "dim"), task["task_id"])
            following.follow(session, task["task_id"], timeout, live=watch)
        else:
            session.report(task, task["task_id"])
            if not as_json:
                session.aside.line((f"Follow it: {views.command('watch', task['task_id'])}", "dim"))
