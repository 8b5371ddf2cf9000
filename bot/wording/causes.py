"""For each way that a task can stop: what happened, and what to do next."""

from collections.abc import Mapping

from core.failures import Cause

_CONFIG = "`.github/agent.yml`"
_OPERATOR = "Ask whoever runs Shipmate to"

# `retry`, `again`, `carry_on` and `more` are ways forward, worded by `explain`. The rest are facts.
EXPLANATIONS: Mapping[Cause, tuple[str, str]] = {
    Cause.CREDENTIAL_PASTED: (
        "Something that {by} wrote holds a credential ({kind}), so I did not act on this.",
        "Revoke it now: it stays in the edit history and in notifications. Then take it out of the "
        "text, and ask again.",
    ),
    Cause.PATTERN_BLOCKED: (
        "Something that {by} wrote matches a pattern that this server blocks, so I did not act.",
        "Take it out and ask again. Whoever runs Shipmate has the list.",
    ),
    Cause.TOO_MANY_TASKS: (
        "You have started {limit} tasks within an hour, which is the limit, so I started no other.",
        "Ask again later.",
    ),
    Cause.TOO_MANY_NUDGES: (
        "This task has had {limit} messages, which is the limit.",
        "Say it again when the task has ended, and it will be continued.",
    ),
    Cause.BRANCH_TAKEN: (
        "Another task is working on {branch}, so I started no other.",
        "Ask again when it has ended.",
    ),
    Cause.NOTHING_KEPT: (
        "That task was purged, or never got its attachments, so it cannot be run again.",
        "Start a new one.",
    ),
    Cause.REVIEW_UNDER_WAY: (
        "This commit is being reviewed already.",
        "Ask again when that has ended.",
    ),
    Cause.UPLOADS_EXPIRED: (
        "The attachments were not uploaded and confirmed within 30 minutes.",
        "Create the task again.",
    ),
    Cause.ATTACHMENT_BLOCKED: (
        "The attachment {name} holds a credential, or text that this server blocks.",
        "Revoke any credential, take it out, and create the task again.",
    ),
    Cause.ATTACHMENT_UNSUPPORTED_AGENT: (
        "A recipe would make this change, and a recipe cannot read attachments.",
        "Leave them out, or use a model.",
    ),
    Cause.THREAD_CLOSED: ("This issue is closed.", "Reopen it, then {retry}."),
    Cause.PULL_CLOSED: ("This pull request is closed.", "Reopen it, then {retry}."),
    Cause.DEFAULT_BRANCH: (
        "This pull request comes from {branch}, the default branch, which I never push to.",
        "Ask on an issue instead.",
    ),
    Cause.REPOSITORY_EMPTY: (
        "The repository is empty: {branch} has no commits.",
        "Push a first commit, then {retry}.",
    ),
    Cause.REPOSITORY_ARCHIVED: ("The repository is archived.", "Unarchive it, then {retry}."),
    Cause.BASE_MISSING: (
        "There is no branch {branch} to start from.",
        "Check the name after `--base`, or leave it out to use {default}, and {again}.",
    ),
    Cause.NO_ACCESS: (
        "The App cannot reach this repository: it was removed or suspended.",
        "Install it here again, then {retry}.",
    ),
    Cause.NOT_ON_THIS_HOST: (
        "This repository is reached with git alone, which cannot serve {feature}.",
        "Leave that out, and {again}.",
    ),
    Cause.PERMISSION_MISSING: (
        "The App lacks write permission for {permissions}.",
        "Grant that in the App's settings and accept it for this installation, then {retry}.",
    ),
    Cause.CONFIG_INVALID: (
        "There is a mistake in {origin}.",
        "Correct it on the default branch, then {retry}.",
    ),
    Cause.RECIPE_UNKNOWN: (
        "There is no recipe named {name}. This repository has: {known}.",
        f"Add it under `recipes:` in {_CONFIG}, then {{retry}}, or choose one with `--recipe`.",
    ),
    Cause.MODEL_MISSING: (
        "No model is configured, and this repository has no default recipe.",
        f"{_OPERATOR} set `SHIPMATE_MODEL` and `SHIPMATE_MODEL_API_KEY`, or add a command under "
        f"`recipes: default:` in {_CONFIG}. Then {{retry}}.",
    ),
    Cause.MODEL_NOT_OFFERED: (
        "The model {name} is not on offer. This server has: {known}.",
        "Choose one of those with `--model`, or leave it out, and {again}.",
    ),
    Cause.NO_SANDBOX: (
        "The worker has no working sandbox, so it ran nothing.",
        f"{_OPERATOR} do as that says, then {{retry}}.",
    ),
    Cause.CHECKOUT_FAILED: (
        "The repository could not be checked out.",
        "If GitHub was having trouble, {retry}.",
    ),
    Cause.SETUP_FAILED: (
        "The setup command {command} failed.",
        f"Fix it, or change `setup:` in {_CONFIG}, then {{retry}}.",
    ),
    Cause.STEP_FAILED: (
        "The step {step} failed: {command}.",
        f"If its command is wrong, fix it under `workflows:` in {_CONFIG}. Then {{retry}}.",
    ),
    Cause.ACCESS_WITHDRAWN: (
        "{login} no longer has write access to this repository.",
        "Someone who has can ask for it again.",
    ),
    Cause.RECIPE_FAILED: (
        "The recipe {command} failed.",
        f"Fix it under `recipes:` in {_CONFIG}, or in the campaign, then {{retry}}.",
    ),
    Cause.MODEL_UNPRICED: (
        "The price of {model} is not known, so no budget could be kept and it was not called.",
        f"{_OPERATOR} set `SHIPMATE_MODEL_PRICE` to the dollars per million input and output "
        "tokens, such as `3/15`, or to `0` for a local model. Then {retry}.",
    ),
    Cause.CLAUDE_CODE_MISSING: (
        "This repository asks for Claude Code, which is not installed on the worker.",
        f"{_OPERATOR} run `pip install '.[claude-code]'` in its folder and restart it, or set "
        f"`agent: builtin` in {_CONFIG}. Then {{retry}}.",
    ),
    Cause.CLAUDE_CODE_MODEL: (
        "Claude Code works only with Anthropic's models, and this task has {model}.",
        f"Ask again with `--model` and one of those, or set `agent: builtin` in {_CONFIG}.",
    ),
    Cause.CLAUDE_CODE_FAILED: (
        "Claude Code stopped before its work was done.",
        f"You can {{retry}}. If it happens again, set `agent: builtin` in {_CONFIG}.",
    ),
    Cause.MODEL_KEY_REJECTED: (
        "The provider of {model} rejected the API key (HTTP {status}).",
        f"{_OPERATOR} check `SHIPMATE_MODEL_API_KEY`, then {{retry}}.",
    ),
    Cause.MODEL_REJECTED: (
        "The provider of {model} refused the request.",
        f"{_OPERATOR} check `SHIPMATE_MODEL`, `SHIPMATE_MODEL_BASE_URL` and the account's "
        "credit, then {retry}.",
    ),
    Cause.MODEL_UNAVAILABLE: (
        "The model {model} gave no usable answer in {attempts} attempts.",
        "When it is back, {retry}: the work goes on from where it stopped.",
    ),
    Cause.NOTHING_CHANGED: (
        "Nothing changed: the files are exactly as they were, so {nothing}.",
        "If something should change, {again}, saying more about what.",
    ),
    Cause.PATCH_TOO_LARGE: (
        "The change is larger than {limit}.",
        "If build output was swept up in it, add that to `.gitignore`, then {retry}.",
    ),
    Cause.PATCH_UNUSABLE: (
        "The change could not be made into a patch.",
        "To start afresh, {retry}.",
    ),
    Cause.GATE_FAILED: (
        "The change did not pass the checks, so it was not published.",
        f"Finish the patch by hand, or {{retry}} for a fresh attempt. `verify:` and `gate:` in "
        f"{_CONFIG} set what must pass.",
    ),
    Cause.CONFLICT: (
        "Someone pushed to {branch} meanwhile, and the change conflicts with theirs. "
        "Nothing was overwritten.",
        "Merge the patch by hand, or {retry} to start again from their commit.",
    ),
    Cause.MERGE_UNFINISHED: (
        "The conflicts in {paths} were not resolved, so nothing was pushed.",
        "Merge by hand, or {again}, saying which side should win.",
    ),
    Cause.PULL_TOO_LARGE: (
        "The pull request changes over {limit} files, which is more than I review.",
        "Split it, and {again}.",
    ),
    Cause.CONTENT_BLOCKED: (
        "The request goes against this server's content policy.",
        "Reword it and {again}.",
    ),
    Cause.CONTENT_UNCHECKED: (
        "The check against the content policy gave no readable answer, so nothing passed.",
        "To have it checked again, {retry}.",
    ),
    Cause.POLICY_DENIED: (
        "The change touches {paths}, which the rule {rule} forbids, so it was not published.",
        "Nobody can approve that here. Make that part by hand, or {carry_on}, saying what to do.",
    ),
    Cause.SECRET_IN_PATCH: (
        "The change adds a secret ({kind}) to {path}, so it was not published.",
        "If the secret is real, revoke it. Then {again}, saying where such values belong.",
    ),
    Cause.JUDGE_REJECTED: (
        "The judge turned the change down, so it was not published.",
        "If you disagree, apply the patch yourself. For a fresh attempt, {retry}.",
    ),
    Cause.NO_ANSWER: ("The model gave no answer.", "To ask it again, {retry}."),
    Cause.STUCK: (
        "The agent made the same failing {tool} call {times} times, so I stopped it early.",
        "To go on from what it has, {carry_on}, with a hint. To start afresh, {retry}.",
    ),
    Cause.ARCHIVE_UNUSABLE: ("The archive could not be unpacked.", "Pack it again."),
    Cause.BUMP_FAILED: ("The pin could not be moved.", "Move it by hand, or {retry}."),
    Cause.NOT_FIXED: (
        "A second scan did not confirm the fix, so it was not published.",
        "Fix it by hand, or {retry} for a fresh attempt.",
    ),
    Cause.SHARED_LIMIT: (
        "The tasks that were started together have reached their cost limit of {limit}.",
        "To go further, start them anew, or give their campaign a larger budget.",
    ),
    Cause.COST_LIMIT: ("The task reached its cost limit of {limit}.", "To go further, {more}."),
    Cause.TURN_LIMIT: ("The task reached its turn limit of {limit}.", "To go further, {more}."),
    Cause.TOKEN_LIMIT: ("The task reached its token limit of {limit}.", "To go further, {more}."),
    Cause.TOOL_CALL_LIMIT: (
        "The task reached its tool call limit of {limit}.",
        "To go further, {more}.",
    ),
    Cause.PROMPT_LIMIT: (
        "The task has asked people {limit} times, which is its limit of prompts.",
        "To go further, {more}.",
    ),
    Cause.TIME_LIMIT: (
        "The task reached its time limit of {limit}.",
        "Look for a command that hangs. To go further, {more}.",
    ),
    Cause.DAILY_LIMIT: (
        "The daily cost limit of {limit} is reached ({setting}).",
        "It covers the last 24 hours. Later, or once whoever runs Shipmate has raised it, {retry}.",
    ),
    Cause.AUTOMATIC_LIMIT: (
        "This thread has had {limit} runs that nobody asked for, which is the limit.",
        "To go on, give the command yourself, or {retry}.",
    ),
    Cause.DENIED: ("Denied by {by}, so nothing was published.", "For something else, {again}."),
    Cause.APPROVAL_TIMED_OUT: (
        "The approval timed out: nobody answered within {limit}, so it counts as denied.",
        "To be asked again, {retry}.",
    ),
    Cause.WORKFLOW_PERMISSION: (
        "The change touches {path}, and the App lacks the `workflows` permission that this needs. "
        "Nothing was pushed.",
        "Apply the patch yourself, or grant the permission and {retry}, which calls no model.",
    ),
    Cause.PUSH_REJECTED: (
        "The push to {branch} was rejected.",
        "Let the App push to that branch, then {retry}, which calls no model.",
    ),
    Cause.SIGNING_FAILED: (
        "Commits for {branch} must be signed, and GitHub could not sign this one. "
        "Nothing was pushed.",
        "Apply the patch and sign it yourself, or {retry}, which calls no model.",
    ),
    Cause.BRANCH_BUSY: (
        "People kept pushing to {branch} while the change was being verified.",
        "When it is quiet, {retry}.",
    ),
    Cause.FORGE_REFUSED: (
        "GitHub refused a request.",
        "Deal with the reason that it gave, then {retry}. Finished work is not paid for again.",
    ),
    Cause.FORGE_UNAVAILABLE: (
        "GitHub kept failing to answer.",
        "When it is back, {retry}. Finished work is not paid for again.",
    ),
    Cause.CANCELLED: ("Cancelled by {by}.", "To start it again, {retry}."),
    Cause.CLOSED: ("The thread was closed by {by}.", "If it is reopened, {retry}."),
    Cause.SUPERSEDED: ("A newer review took its place.", "Nothing needs doing."),
    Cause.WORKER_LOST: (
        "The worker was lost again and again while it ran this task.",
        f"{_OPERATOR} check its memory, its disk and its logs, then {{retry}}.",
    ),
    Cause.INTERNAL: (
        "Shipmate hit an error of its own.",
        "Its log has the details, under this task's id. To try again, {retry}.",
    ),
}

_ENTRY = "its entry in `SHIPMATE_GIT_REMOTES_FILE`"
ON_OTHER_HOSTS: Mapping[Cause, tuple[str, str]] = {
    **EXPLANATIONS,
    Cause.REPOSITORY_EMPTY: (
        "The repository has no default branch with commits.",
        "Push a first commit, or point its `HEAD` at a branch that exists, then {retry}.",
    ),
    Cause.NO_ACCESS: (
        "I cannot read this repository.",
        f"{_OPERATOR} check `url` and `read_token` in {_ENTRY}, then {{retry}}.",
    ),
    Cause.CHECKOUT_FAILED: (
        "The repository could not be checked out.",
        "If its host was having trouble, {retry}.",
    ),
    Cause.PUSH_REJECTED: (
        "The push to {branch} was rejected.",
        f"{_OPERATOR} check the host's rules, and `kind` and `write_token` in {_ENTRY}. "
        "Then {retry}, which calls no model.",
    ),
    Cause.FORGE_UNAVAILABLE: (
        "The repository's host kept failing to answer.",
        EXPLANATIONS[Cause.FORGE_UNAVAILABLE][1],
    ),
}
