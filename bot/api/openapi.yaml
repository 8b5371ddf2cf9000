openapi: 3.1.1
info:
  title: Shipmate
  version: "1"
  description: >-
    Whatever a comment can ask for, a script can. A credential belongs to a GitHub login, whose
    rights on the repository are checked as for a comment. Send it as `Authorization: Bearer`,
    as `Authorization` alone, or as `X-API-Key`. Answers are `{"data": ...}`. Fields and enum
    values may be added, so tolerate those that you do not know. A null in a request counts as
    left out.
servers: [{url: /v1}]
tags:
  - {name: Tasks, description: What was asked. A task is its owner's alone.}
  - {name: Approvals, description: What waits for a person. Anyone with write access may decide.}
  - {name: Policies, description: The rules that a task runs under.}
  - {name: Evidence, description: "A task's runs, their steps and what they left."}
  - {name: Scans, description: "A scan is a task, whose status, events, cancelling and rerun are any task's."}
  - {name: Campaigns, description: "One change across many repositories, as a task in each. An admin may watch, pause and cancel anyone's."}
  - {name: Credentials, description: "API keys, and webhooks that create tasks."}
  - {name: Subscriptions, description: Events that Shipmate sends to you.}
  - {name: Workers, description: What `shipmate worker` calls. A worker's key can do nothing else.}
  - {name: About, description: This description.}

paths:
  /tasks:
    post:
      operationId: create_task
      tags: [Tasks]
      summary: Create a task
      description: >-
        The issue or pull request and any URL attachments are read before the answer. With
        attachments to upload, the task waits for confirm-uploads.
      security: [{key: [agent.task.submit]}]
      x-max-body: 8000000
      parameters: &creating
        - &once {$ref: "#/components/parameters/IdempotencyKey"}
        - &wait {$ref: "#/components/parameters/Prefer"}
      requestBody: &task_body
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/NewTask"}}}
      responses: &created
        "200": &task {$ref: "#/components/responses/Task"}
        "201": *task
        "202": *task
        default: &error {$ref: "#/components/responses/Error"}
    get:
      operationId: list_tasks
      tags: [Tasks]
      summary: List your tasks, the newest first
      security: [{key: [agent.task.read]}]
      parameters:
        - {name: status, in: query, description: "One or more, with commas.", schema: {type: string, maxLength: 300}}
        - {name: repo, in: query, schema: {$ref: "#/components/schemas/RepoName"}}
        - {name: workflow_ref, in: query, schema: {type: string, maxLength: 200}}
        - {name: label, in: query, schema: {$ref: "#/components/schemas/Label"}}
        - {name: created_after, in: query, schema: &time {type: string, format: date-time}}
        - {name: created_before, in: query, schema: *time}
        - &limit {$ref: "#/components/parameters/Limit"}
        - &next {$ref: "#/components/parameters/NextToken"}
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/TaskPage"}}}}
        default: *error
  /tasks/{task_id}:
    get:
      operationId: get_task
      tags: [Tasks]
      summary: Get a task
      security: [{key: [agent.task.read]}]
      parameters: [&task_id {name: task_id, in: path, required: true, schema: &id {type: string, maxLength: 200}}, *wait]
      responses: {"200": *task, default: *error}
    delete:
      operationId: cancel_task
      tags: [Tasks]
      summary: Cancel a task
      security: [{key: [agent.task.cancel]}]
      parameters: [*task_id, *once]
      responses: &cancelled
        "200":
          description: It is cancelled.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Cancellation"}}}}}
        default: *error
  /tasks/{task_id}/confirm-uploads:
    post:
      operationId: confirm_uploads
      tags: [Tasks]
      summary: Screen the uploaded attachments, and start the task
      security: [{key: [agent.task.submit]}]
      parameters: [*task_id, *once, *wait]
      responses: {"200": *task, default: *error}
  /uploads/{task_id}:
    post:
      operationId: upload
      tags: [Tasks]
      summary: Upload an attachment
      description: A form of the task's `upload_fields`, then a part named `file`. It takes no token.
      security: []
      parameters: [*task_id]
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [attachment_id, expires, signature, file]
              properties: {attachment_id: &text {type: string}, expires: *text, signature: *text, file: &binary {type: string, format: binary}}
      responses:
        "200":
          description: It is stored.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [attachment_id, size_bytes], properties: {attachment_id: *text, size_bytes: &whole {type: integer}}}}}}}
        default: *error
  /tasks/{task_id}/rerun:
    post:
      operationId: rerun_task
      tags: [Tasks]
      summary: Run a task again
      description: >-
        A task that stopped gets a new run, which keeps the work and the budget, as with
        `/agent retry`. A completed one is asked for anew, as a new task.
      security: [{key: [agent.task.submit]}]
      parameters: [*task_id, *once, *wait]
      requestBody:
        content: {application/json: {schema: {type: object, properties: {max_budget_usd: &usd {type: number, minimum: 0.01, maximum: 100}, max_turns: &turns {type: integer, minimum: 1, maximum: 500}}}}}
      responses: {"200": *task, "202": *task, default: *error}
  /tasks/{task_id}/purge:
    post:
      operationId: purge_task
      tags: [Tasks]
      summary: Delete a finished task's content
      description: Its texts, attachments and artifacts go. Its status, times and cost stay.
      security: [{key: [agent.task.cancel]}]
      parameters: [*task_id, *once]
      responses: {"200": *task, default: *error}
  /tasks/{task_id}/nudge:
    post:
      operationId: nudge_task
      tags: [Tasks]
      summary: Say something to the agent
      description: Ten a minute and fifty in all, for one task.
      security: [{key: [agent.task.submit]}]
      parameters: [*task_id, *once]
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [message], properties: {message: {type: string, minLength: 1, maxLength: 2000}}}}}
      responses:
        "200": &nudged
          description: The agent hears it at its next turn.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Nudge"}}}}}
        "202": *nudged
        default: *error
  /tasks/{task_id}/events:
    get:
      operationId: list_events
      tags: [Tasks]
      summary: Read a task's events, the oldest first
      description: >-
        With `Accept: text/event-stream` they come live until the task ends, from `Last-Event-ID`
        or `after` on.
      security: [{key: [agent.task.read]}]
      parameters:
        - *task_id
        - {name: after, in: query, description: Only later events., schema: &event_id {type: string, pattern: "^[0-9A-Za-z]{26}$"}}
        - {name: desc, in: query, description: The newest first., schema: {type: boolean}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100, default: 50}}
        - *next
        - {name: Last-Event-ID, in: header, schema: *event_id}
      responses:
        "200":
          description: A page, or a stream.
          content:
            application/json: {schema: {$ref: "#/components/schemas/EventPage"}}
            text/event-stream: {}
        default: *error
  /tasks/{task_id}/trace:
    get:
      operationId: get_trace
      tags: [Tasks]
      summary: Get a link to a finished task's trace
      description: Only for a task that was created with `trace`.
      security: [{key: [agent.task.read]}]
      parameters: [*task_id]
      responses:
        "200":
          description: A signed link, good for ten minutes.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [url, expires_at], properties: {url: *text, expires_at: *time}}}}}}
        default: *error
  /traces/{task_id}:
    get:
      operationId: download_trace
      tags: [Tasks]
      summary: Download a trace by its signed link
      security: []
      parameters:
        - *task_id
        - {name: expires, in: query, required: true, schema: *id}
        - {name: signature, in: query, required: true, schema: *id}
      responses:
        "200": {description: "Every event, as gzipped JSON Lines.", content: {application/gzip: {schema: *binary}}}
        default: *error
  /tasks/{task_id}/replay:
    get:
      operationId: get_replay
      tags: [Tasks]
      summary: Get a task's events, verdict and cost together
      security: [{key: [agent.task.read]}]
      parameters: [*task_id]
      responses:
        "200":
          description: Up to 1,000 events.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Replay"}}}}}
        default: *error

  /tasks/{task_id}/approve:
    post:
      operationId: approve
      tags: [Approvals]
      summary: Approve what waits
      security: [{key: [agent.approval.decide]}]
      parameters: [*task_id, *once]
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [request_id], properties: {request_id: *id, decision: {type: string, pattern: "^(approved?|APPROVED?)$"}, scope: {type: string, maxLength: 200, default: this_call}}}}}
      responses: &decided
        "200": &decision
          description: It is decided.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Decision"}}}}}
        "202": *decision
        default: *error
  /tasks/{task_id}/deny:
    post:
      operationId: deny
      tags: [Approvals]
      summary: Refuse what waits
      security: [{key: [agent.approval.decide]}]
      parameters: [*task_id, *once]
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [request_id], properties: {request_id: *id, decision: {type: string, pattern: "^(deny|denied|DENY|DENIED)$"}, reason: {type: string, maxLength: 100000, description: "Redacted, and cut to 2,000 characters."}}}}}
      responses: *decided
  /tasks/{task_id}/request-changes:
    post:
      operationId: request_changes
      tags: [Approvals]
      summary: Answer what waits with an instruction
      security: [{key: [agent.approval.decide]}]
      parameters: [*task_id, *once]
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [request_id, instruction], properties: {request_id: *id, instruction: {type: string, minLength: 1, maxLength: 4000}}}}}
      responses: *decided
  /pending:
    get:
      operationId: list_pending
      tags: [Approvals]
      summary: List what waits for you
      security: &deciding [{key: [agent.approval.decide]}, {key: [agent.task.read]}]
      responses:
        "200":
          description: Among the 500 newest that are open.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [pending], properties: {pending: {type: array, items: {$ref: "#/components/schemas/Approval"}}}}}}}}
        default: *error
  /approval-requests:
    get:
      operationId: list_approvals
      tags: [Approvals]
      summary: List open and decided approvals
      description: A page may be short, or empty, and still have more after it.
      security: *deciding
      parameters:
        - {name: status, in: query, schema: {$ref: "#/components/schemas/ApprovalStatus"}}
        - *limit
        - *next
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/ApprovalPage"}}}}
        default: *error
  /approval-requests/{request_id}:
    get:
      operationId: get_approval
      tags: [Approvals]
      summary: Get an approval, with all that it is about
      security: *deciding
      parameters: [{name: request_id, in: path, required: true, schema: *id}]
      responses:
        "200":
          description: With `patch`, if it is about one.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Approval"}}}}}
        default: *error

  /repos/{repo_id}/policies:
    get:
      operationId: get_repo_policies
      tags: [Policies]
      summary: List the rules that hold in a repository
      security: [{key: [agent.policy.read]}]
      parameters: [{name: repo_id, in: path, required: true, description: "`owner%2Fname`", schema: {$ref: "#/components/schemas/RepoName"}}]
      responses:
        "200":
          description: The built-in rules, the operator's and the repository's.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [repo_id, policies], properties: {repo_id: *text, policies: {$ref: "#/components/schemas/Rules"}}}}}}}
        default: *error
  /policy-evaluations:
    post:
      operationId: evaluate_policy
      tags: [Policies]
      summary: Ask whether a task would be allowed
      description: Nothing is started. A patch can still need approval for what it turns out to change.
      security: [{key: [agent.policy.read]}]
      requestBody: *task_body
      responses:
        "200":
          description: What is known before any work.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Evaluation"}}}}}
        default: *error
  /policies:
    get:
      operationId: get_policies
      tags: [Policies]
      summary: Get the operator's rules
      security: [{key: [agent.policy.read]}]
      responses: &policies
        "200":
          description: "`rules` is what was put here. `policies` has the built-in rules and those of `SHIPMATE_RULES_FILE` too."
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [rules, policies], properties: {rules: *text, policies: {$ref: "#/components/schemas/Rules"}}}}}}}
        default: *error
    put:
      operationId: put_policies
      tags: [Policies]
      summary: Replace the operator's rules
      description: They hold from each task's next run.
      security: [{key: [agent.policy.write]}]
      parameters: [*once]
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [rules], properties: {rules: {type: string, maxLength: 65536, description: In Cedar.}}}}}
      responses: *policies

  /tasks/{task_id}/runs:
    get:
      operationId: list_runs
      tags: [Evidence]
      summary: List a task's runs, the first first
      security: [{key: [agent.run.read]}]
      parameters: [*task_id, *limit, *next]
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/RunPage"}}}}
        default: *error
  /runs/{run_id}:
    get:
      operationId: get_run
      tags: [Evidence]
      summary: Get a run, with its patch, checks and verdict
      security: [{key: [agent.run.read]}]
      parameters: [&run_id {name: run_id, in: path, required: true, schema: *id}]
      responses:
        "200":
          description: The run.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Run"}}}}}
        default: *error
    delete:
      operationId: cancel_run
      tags: [Evidence]
      summary: Cancel a run, and with it its task
      security: [{key: [agent.run.cancel]}]
      parameters: [*run_id, *once]
      responses: *cancelled
  /runs/{run_id}/steps:
    get:
      operationId: list_steps
      tags: [Evidence]
      summary: List a run's steps and tool calls
      security: [{key: [agent.run.read]}]
      parameters: [*run_id, {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 200, default: 50}}, *next]
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/StepPage"}}}}
        default: *error
  /runs/{run_id}/pull-request:
    get:
      operationId: get_pull_request
      tags: [Evidence]
      summary: Get the record of a run's pull request
      security: [{key: [agent.run.read]}]
      parameters: [*run_id]
      responses:
        "200":
          description: The record.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/PullRequest"}}}}}
        default: *error
  /runs/{run_id}/artifacts:
    get:
      operationId: list_artifacts
      tags: [Evidence]
      summary: List a run's artifacts
      security: [{key: [agent.artifact.read]}]
      parameters: [*run_id, *limit, *next]
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/ArtifactPage"}}}}
        default: *error
  /artifacts/{artifact_id}:
    get:
      operationId: get_artifact
      tags: [Evidence]
      summary: Describe an artifact
      security: [{key: [agent.artifact.read]}]
      parameters: [&artifact_id {name: artifact_id, in: path, required: true, schema: *id}]
      responses:
        "200":
          description: Its size and hash are of the content as it is served.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Artifact"}}}}}
        default: *error
  /artifacts/{artifact_id}/content:
    get:
      operationId: download_artifact
      tags: [Evidence]
      summary: Download an artifact
      security: [{key: [agent.artifact.read]}]
      parameters: [*artifact_id]
      responses:
        "200": {description: With any secret redacted., content: {application/octet-stream: {schema: *binary}}}
        default: *error

  /scans:
    post:
      operationId: create_scan
      tags: [Scans]
      summary: Scan a repository, an address or a ZIP
      security: [{key: [agent.task.submit]}]
      x-max-file: 52428800
      parameters: *creating
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/NewScan"}}
          multipart/form-data:
            schema: {type: object, description: "The same fields, or a ZIP of up to 50 MB as `file`.", properties: {file: *binary, repo: *text, github_url: *text, ref: *text, commit: *text, include: *text, exclude: *text, analyzers: *text, timeout_sec: *whole, labels: *text}}
      responses: {"200": *task, "201": *task, default: *error}
  /campaigns:
    post:
      operationId: create_campaign
      tags: [Campaigns]
      summary: Start a campaign
      description: One with the name of an earlier one of yours adds to that one's open pull requests.
      security: [{key: [agent.task.submit]}]
      x-max-body: 1000000
      parameters: [*once]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/NewCampaign"}}}
      responses:
        "200": &campaign
          description: The campaign.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Campaign"}}}}}
        "201": *campaign
        default: *error
    get:
      operationId: list_campaigns
      tags: [Campaigns]
      summary: List your campaigns, the newest first
      security: [{key: [agent.task.read]}]
      parameters: [*limit, *next]
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/CampaignPage"}}}}
        default: *error
  /campaigns/{campaign_id}:
    get:
      operationId: get_campaign
      tags: [Campaigns]
      summary: Get a campaign and its progress
      security: [{key: [agent.task.read]}]
      parameters: [&campaign_id {name: campaign_id, in: path, required: true, schema: *id}]
      responses: &campaign_now {"200": *campaign, default: *error}
    delete:
      operationId: cancel_campaign
      tags: [Campaigns]
      summary: Cancel a campaign and its tasks
      security: [{key: [agent.task.cancel]}]
      parameters: [*campaign_id, *once]
      responses: *campaign_now
  /campaigns/{campaign_id}/targets:
    get:
      operationId: list_campaign_targets
      tags: [Campaigns]
      summary: List a campaign's repositories, in the order in which they are taken
      security: [{key: [agent.task.read]}]
      parameters: [*campaign_id, {name: status, in: query, schema: {$ref: "#/components/schemas/TargetStatus"}}, *limit, *next]
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/TargetPage"}}}}
        default: *error
  /campaigns/{campaign_id}/approve:
    post:
      operationId: approve_campaign
      tags: [Campaigns]
      summary: Go on past the canaries
      security: [{key: [agent.approval.decide]}]
      parameters: [*campaign_id, *once]
      responses: *campaign_now
  /campaigns/{campaign_id}/pause:
    post:
      operationId: pause_campaign
      tags: [Campaigns]
      summary: Start no more tasks
      security: [{key: [agent.task.cancel]}]
      parameters: [*campaign_id, *once]
      responses: *campaign_now
  /campaigns/{campaign_id}/resume:
    post:
      operationId: resume_campaign
      tags: [Campaigns]
      summary: Go on with a campaign that is paused or has stopped
      security: [{key: [agent.task.submit]}]
      parameters: [*campaign_id, *once]
      requestBody: &new_budget
        content: {application/json: {schema: {type: object, properties: {max_budget_usd: &total_usd {type: number, minimum: 0.01, maximum: 100000, description: "For all of the campaign, what it has spent included."}}}}}
      responses: *campaign_now
  /campaigns/{campaign_id}/rerun:
    post:
      operationId: rerun_campaign
      tags: [Campaigns]
      summary: Try again where it failed, was cancelled or was skipped
      security: [{key: [agent.task.submit]}]
      parameters: [*campaign_id, *once]
      requestBody: *new_budget
      responses: *campaign_now
  /reports:
    get:
      operationId: list_reports
      tags: [Scans]
      summary: List the reports of your scans, the newest first
      security: [{key: [agent.task.read]}]
      parameters:
        - &severity {name: severity, in: query, description: "One or more, with commas.", schema: *id}
        - &tool {name: tool, in: query, description: "One or more, with commas.", schema: *id}
        - {name: repo, in: query, description: Its name or its address., schema: {type: string, maxLength: 2000}}
        - {name: label, in: query, schema: {$ref: "#/components/schemas/Label"}}
        - {name: since, in: query, schema: *time}
        - {name: until, in: query, schema: *time}
        - *limit
        - *next
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/ReportPage"}}}}
        default: *error
  /reports/{task_id}:
    get:
      operationId: get_report
      tags: [Scans]
      summary: Get a report
      description: For whoever asked for the scan, or can write to the repository. As SARIF by `Accept`.
      security: [{key: [agent.task.read]}]
      parameters: [*task_id, *severity, *tool]
      responses:
        "200":
          description: The findings, by file.
          content:
            application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Report"}}}}
            application/sarif+json: {schema: {type: object, additionalProperties: true}}
        default: *error
  /reports/{task_id}/summary:
    get:
      operationId: get_report_summary
      tags: [Scans]
      summary: Get a report's counts
      security: [{key: [agent.task.read]}]
      parameters: [*task_id]
      responses:
        "200":
          description: The counts.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/ReportSummary"}}}}}
        default: *error
  /reports/{task_id}/fix:
    post:
      operationId: fix_report
      tags: [Scans]
      summary: Start a fix for each cause
      description: Up to 20, within one budget. A cause whose fix is under way or open is left out.
      security: [{key: [agent.task.submit]}]
      parameters: [*task_id, *once]
      requestBody:
        content: {application/json: {schema: {type: object, additionalProperties: false, properties: {fingerprints: {type: array, minItems: 1, maxItems: 1000, description: By default all., items: *id}, min_severity: {$ref: "#/components/schemas/Severity"}, max_budget_usd: *usd}}}}
      responses:
        "200": &fixes
          description: The tasks that were started.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [task_id, tasks], properties: {task_id: *text, tasks: {type: array, items: {$ref: "#/components/schemas/TaskSummary"}}}}}}}}
        "202": *fixes
        default: *error
  /tools:
    get:
      operationId: list_tools
      tags: [Scans]
      summary: List the analyzers that are installed on the server
      description: A remote worker may have others. Each report names what ran.
      security: [{key: [agent.task.read]}]
      responses:
        "200":
          description: With their versions.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [available, missing, default, versions], properties: {available: &names {type: array, items: *text}, missing: *names, default: *names, versions: {type: object, additionalProperties: *text}}}}}}}
        default: *error
  /config/analyzers:
    get:
      operationId: get_analyzer_settings
      tags: [Scans]
      summary: Get the analyzers' settings
      security: [{key: [agent.policy.read]}]
      responses: &analyzer_settings
        "200":
          description: The settings.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/AnalyzerSettings"}}}}}
        default: *error
    patch:
      operationId: patch_analyzer_settings
      tags: [Scans]
      summary: Change some of the analyzers' settings
      security: [{key: [agent.admin]}]
      parameters: [*once]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/AnalyzerSettings"}}}
      responses: *analyzer_settings

  /api-keys:
    post:
      operationId: create_key
      tags: [Credentials]
      summary: Make an API key
      description: >-
        It is yours, has no scope that you lack, and does not outlast the key that made it. Only
        `agent.admin` can make a worker's.
      security: &anyone [{key: []}]
      parameters: [*once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name]
              properties:
                name: &name {type: string, pattern: "^[A-Za-z0-9 _-]{1,64}$"}
                scopes: {type: array, minItems: 1, maxItems: 20, description: By default your own., items: {$ref: "#/components/schemas/Scope"}}
                expires_at: *time
      responses:
        "200": &key
          description: "`key` is shown once, and not in a replay."
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/ApiKey"}}}}}
        "201": *key
        default: *error
    get:
      operationId: list_keys
      tags: [Credentials]
      summary: List your API keys
      security: *anyone
      parameters: &credentials [{name: include_revoked, in: query, schema: {type: boolean}}, *limit, *next]
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/ApiKeyPage"}}}}
        default: *error
  /api-keys/{key_id}:
    delete:
      operationId: revoke_key
      tags: [Credentials]
      summary: Revoke a key that you could have made
      security: *anyone
      parameters: [{name: key_id, in: path, required: true, schema: *id}, *once]
      responses: {"200": *key, default: *error}
  /webhooks:
    post:
      operationId: create_webhook
      tags: [Credentials]
      summary: Make a webhook through which others can create tasks as you
      security: &managing [{key: ["webhooks:manage"]}]
      parameters: [*once]
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [name], properties: {name: *name}}}}
      responses:
        "200": &webhook
          description: "`secret` is shown once, and not in a replay."
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Webhook"}}}}}
        "201": *webhook
        default: *error
    get:
      operationId: list_webhooks
      tags: [Credentials]
      summary: List your webhooks
      security: *managing
      parameters: *credentials
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/WebhookPage"}}}}
        default: *error
  /webhooks/tasks:
    post:
      operationId: create_task_by_webhook
      tags: [Credentials]
      summary: Create a task through a webhook
      description: >-
        `X-Webhook-Signature` is `sha256=` and the HMAC of the raw body in hex, keyed with the
        secret's text.
      security: [{webhook: [], signature: []}, {key: ["webhooks:invoke"]}]
      x-max-body: 8000000
      parameters: *creating
      requestBody: *task_body
      responses: *created
  /webhooks/{webhook_id}:
    delete:
      operationId: revoke_webhook
      tags: [Credentials]
      summary: Revoke a webhook
      security: *managing
      parameters: [{name: webhook_id, in: path, required: true, schema: *id}, *once]
      responses: {"200": *webhook, default: *error}
  /slack/link:
    post:
      operationId: link_slack
      tags: [Credentials]
      summary: Let a Slack user act as you
      description: "`/agent link` in Slack gives the code. Never enter one that somebody sent you."
      security: [{key: [agent.task.submit, agent.task.cancel, agent.approval.decide]}]
      parameters: [*once]
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [code], properties: {code: *id}}}}
      responses:
        "200":
          description: They are linked.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [slack_team_id, slack_user_id, linked_at], properties: {slack_team_id: *text, slack_user_id: *text, linked_at: *time}}}}}}
        default: *error

  /subscriptions:
    post:
      operationId: create_subscription
      tags: [Subscriptions]
      summary: Have the events of your tasks sent to you
      description: >-
        Each is a POST with `X-Event`, `X-Delivery` and `X-Signature: sha256=`, tried for about
        half an hour. After three in a row have failed, the subscription is switched off.
      security: &subscribing [{key: [agent.task.read, agent.task.submit]}, {key: [agent.task.read, "webhooks:manage"]}]
      parameters: [*once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [url]
              properties:
                url: &url {type: string, pattern: "^https?://", maxLength: 2000}
                events: {type: array, minItems: 1, maxItems: 10, description: By default all., items: {$ref: "#/components/schemas/OutboundEvent"}}
                secret: &secret {type: string, minLength: 1, maxLength: 500}
      responses:
        "200": &subscription
          description: Without a secret of yours, one is made and shown once.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Subscription"}}}}}
        "201": *subscription
        default: *error
    get:
      operationId: list_subscriptions
      tags: [Subscriptions]
      summary: List your subscriptions
      security: *subscribing
      parameters: [*limit, *next]
      responses:
        "200": {description: A page., content: {application/json: {schema: {$ref: "#/components/schemas/SubscriptionPage"}}}}
        default: *error
  /subscriptions/{subscription_id}:
    delete:
      operationId: delete_subscription
      tags: [Subscriptions]
      summary: End a subscription
      security: *subscribing
      parameters: [{name: subscription_id, in: path, required: true, schema: *id}, *once]
      responses: {"200": *subscription, default: *error}

  /worker/server:
    get:
      operationId: greet_worker
      tags: [Workers]
      summary: Check a worker's token, and learn which model the server uses
      security: [{key: [agent.worker.lease, agent.worker.report]}]
      responses:
        "200":
          description: The token is a worker's.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [model, lease_seconds], properties: {model: {type: [string, "null"]}, own_address: {type: boolean, description: "The model is not at its provider's usual address."}, lease_seconds: *whole}}}}}}
        default: *error
  /worker/runs:lease:
    post:
      operationId: lease_run
      tags: [Workers]
      summary: Lease the next run that suits a worker
      description: With no languages or no providers named, any will do.
      security: [{key: [agent.worker.lease]}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [worker_id]
              additionalProperties: false
              properties:
                worker_id: &worker_id {type: string, pattern: "^[A-Za-z0-9_.-]{1,100}$"}
                capabilities: &offered {type: array, maxItems: 50, items: {type: string, minLength: 1, maxLength: 100}}
                supported_languages: *offered
                supported_providers: *offered
                max_risk_level: {$ref: "#/components/schemas/RiskLevel"}
                wait_seconds: {type: integer, minimum: 0, maximum: 60, default: 0}
      responses:
        "200":
          description: The run is this worker's until the lease ends.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data:
                    type: object
                    required: [run, task, lease, assignment]
                    properties:
                      run: {$ref: "#/components/schemas/Run"}
                      task: {$ref: "#/components/schemas/Task"}
                      lease:
                        type: object
                        required: [lease_token, expires_at, heartbeat_interval_seconds]
                        properties: {lease_token: *text, expires_at: *time, heartbeat_interval_seconds: *whole}
                      assignment: {type: object, additionalProperties: true, description: "The order, its terms, the discussion and the checkpoint, as `shipmate worker` reads them."}
        "204": {description: Nothing suitable was queued within `wait_seconds`.}
        default: *error
  /worker/runs/{run_id}:heartbeat:
    post:
      operationId: renew_lease
      tags: [Workers]
      summary: Renew a lease
      description: The answer is held for `wait_seconds`, or until the lease ends. Here and below, a token that is not the live one gets 409 `LEASE_LOST`.
      security: [{key: [agent.worker.report]}]
      parameters: [&leased_run {name: run_id, in: path, required: true, schema: *id}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token]
              properties:
                <<: &holder {lease_token: *id, worker_id: *worker_id}
                wait_seconds: {type: integer, minimum: 0, maximum: 15, default: 0}
      responses:
        "204": &done {description: It is done.}
        default: *error
  /worker/runs/{run_id}/steps:
    post:
      operationId: begin_step
      tags: [Workers]
      summary: Begin a step of the run's workflow
      description: The engine derives the run's status. A step that cannot come next gets 409 `ILLEGAL_TRANSITION`.
      security: [{key: [agent.worker.report]}]
      parameters: [*leased_run, *once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token, step]
              properties:
                <<: *holder
                step: *id
      responses:
        "200": &accepted
          description: It is in the log.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [run_id, from_status, to_status, accepted_at], properties: {run_id: *text, from_status: *text, to_status: *text, accepted_at: *time}}}}}}
        "202": *accepted
        default: *error
  /worker/runs/{run_id}/events:
    post:
      operationId: report_event
      tags: [Workers]
      summary: Report what the agent does
      description: Only `agent_turn`, `agent_tool_call`, `agent_tool_result`, `agent_error`, `agent_blocked` and `agent_milestone`. At a limit, 409 `REFUSED`.
      security: [{key: [agent.worker.report]}]
      parameters: [*leased_run, *once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token, event_type]
              properties:
                <<: *holder
                event_type: *id
                payload: {type: object, additionalProperties: true, description: "The event's metadata, up to 16,000 bytes."}
      responses:
        "200": *accepted
        "202": *accepted
        default: *error
  /worker/runs/{run_id}/artifacts:
    post:
      operationId: store_artifact
      tags: [Workers]
      summary: Store a patch or a conversation
      security: [{key: [agent.worker.report]}]
      x-max-body: 45000000
      parameters: [*leased_run, *once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token, kind, content]
              properties:
                <<: *holder
                kind: {type: string, maxLength: 200, description: "`patch`, `conversation` or `scan_report`."}
                content: {type: string, description: "Base64, of up to 32 MB."}
      responses:
        "200": &stored
          description: It is stored.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [artifact_id], properties: {artifact_id: *text}}}}}}
        "201": *stored
        default: *error
  /worker/runs/{run_id}/artifacts:read:
    post:
      operationId: read_artifact
      tags: [Workers]
      summary: Read a patch or a conversation
      security: [{key: [agent.worker.report]}]
      parameters: [*leased_run]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token, artifact_id]
              properties:
                <<: *holder
                artifact_id: *id
      responses:
        "200":
          description: Its content, in base64.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [content], properties: {content: *text}}}}}}
        default: *error
  /worker/runs/{run_id}:read-access:
    post:
      operationId: grant_read_access
      tags: [Workers]
      summary: Get a token that can only fetch the run's repository
      security: [{key: [agent.worker.report]}]
      parameters: [*leased_run]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token]
              properties:
                <<: *holder
      responses:
        "200":
          description: Where to fetch from.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [url, username, token], properties: {url: *text, username: *text, token: {type: [string, "null"]}}}}}}}
        default: *error
  /worker/runs/{run_id}/nudges:read:
    post:
      operationId: read_nudges
      tags: [Workers]
      summary: Read what people have said to the task
      security: [{key: [agent.worker.report]}]
      parameters: [*leased_run]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token]
              properties:
                <<: *holder
                after: &figure {type: integer, minimum: 0, maximum: 1000000000000}
      responses:
        "200":
          description: The oldest first.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [nudges], properties: {nudges: {type: array, items: {type: object, required: [id, author, text], properties: {id: *whole, author: *text, text: *text, at: {type: number}}}}}}}}}}
        default: *error
  /worker/runs/{run_id}/checkpoints:
    post:
      operationId: save_checkpoint
      tags: [Workers]
      summary: Save the work so far
      security: [{key: [agent.worker.report]}]
      x-max-body: 8000000
      parameters: [*leased_run, *once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token, work]
              properties:
                <<: *holder
                work: &work {type: object, additionalProperties: true, description: As in the assignment.}
      responses:
        "204": *done
        default: *error
  /worker/runs/{run_id}/reservations:
    post:
      operationId: reserve_cost
      tags: [Workers]
      summary: Set money aside for a model call
      description: Money is in millionths of a dollar. At a limit, 409 `REFUSED`, with the cause in `details`.
      security: [{key: [agent.worker.report]}]
      parameters: [*leased_run, *once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token, quote]
              properties:
                <<: *holder
                quote:
                  type: object
                  required: [purpose, input_tokens, input_micros, output_tokens, micros_per_output_token]
                  properties: {purpose: *id, input_tokens: *figure, input_micros: *figure, output_tokens: *figure, micros_per_output_token: {type: number, minimum: 0}}
      responses:
        "200": &reserved
          description: The call may write this many tokens.
          content: {application/json: {schema: {type: object, required: [data], properties: {data: {type: object, required: [id, output_tokens], properties: {id: *whole, output_tokens: *whole}}}}}}
        "201": *reserved
        default: *error
  /worker/runs/{run_id}/settlements:
    post:
      operationId: settle_cost
      tags: [Workers]
      summary: Replace a reservation by its bill
      description: With no bill, the call was not served and costs nothing.
      security: [{key: [agent.worker.report]}]
      parameters: [*leased_run, *once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token, reservation]
              properties:
                <<: *holder
                reservation: {type: object, required: [id, output_tokens], properties: {id: *figure, output_tokens: *figure}}
                bill: {type: object, required: [micros, input_tokens, output_tokens], properties: {micros: *figure, input_tokens: *figure, output_tokens: *figure}}
      responses:
        "204": *done
        default: *error
  /worker/runs/{run_id}:finish:
    post:
      operationId: finish_run
      tags: [Workers]
      summary: Hand a run back with its outcome
      description: With neither a failure nor an ask, its steps are done. The engine decides what becomes of it.
      security: [{key: [agent.worker.report]}]
      x-max-body: 8000000
      parameters: [*leased_run, *once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token, work]
              properties:
                <<: *holder
                work: *work
                failure: {type: object, additionalProperties: true, description: What went wrong.}
                ask: {type: object, additionalProperties: true, description: What a person must decide.}
      responses:
        "204": *done
        default: *error
  /worker/runs/{run_id}:release:
    post:
      operationId: release_run
      tags: [Workers]
      summary: Hand a run back unfinished
      security: [{key: [agent.worker.report]}]
      parameters: [*leased_run, *once]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [lease_token]
              properties:
                <<: *holder
      responses:
        "204": *done
        default: *error
  /openapi.json:
    get:
      operationId: get_description
      tags: [About]
      summary: Get this description
      security: []
      responses:
        "200": {description: OpenAPI 3.1., content: {application/json: {schema: &free {type: object, additionalProperties: true}}}}
        default: *error
  /docs:
    get:
      operationId: get_reference
      tags: [About]
      summary: Browse this description
      security: []
      responses:
        "200": {description: One page., content: {text/html: {schema: *text}}}
        default: *error

components:
  securitySchemes:
    key: {type: http, scheme: bearer, description: "An API key, or a JWT of the operator's OIDC issuer."}
    webhook: {type: apiKey, in: header, name: X-Webhook-Id}
    signature: {type: apiKey, in: header, name: X-Webhook-Signature}
  parameters:
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      description: "A repeat gets 200 and `Idempotent-Replay: true`, and does nothing more."
      schema: {type: string, pattern: "^[!-~]{1,200}$"}
    Prefer:
      name: Prefer
      in: header
      description: "`wait=N` holds the answer until the task has ended, for up to N seconds and at most 300."
      schema: {type: string, maxLength: 200}
    Limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100, default: 20}}
    NextToken: {name: next_token, in: query, description: From the page before., schema: *id}
  responses:
    Task:
      description: The task.
      content: {application/json: {schema: {type: object, required: [data], properties: {data: {$ref: "#/components/schemas/Task"}}}}}
    Error:
      description: What went wrong. A 429 has `Retry-After`.
      content:
        application/json: {schema: {$ref: "#/components/schemas/Error"}}
        application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}
  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: object, required: [code, message, request_id], properties: {code: *text, message: *text, request_id: *text, details: &details {type: object, additionalProperties: true, description: Only for workers.}}}
    Problem:
      type: object
      description: RFC 9457, for a client that accepts it.
      required: [type, title, status, detail, instance, code, request_id]
      properties: {type: *text, title: *text, status: *whole, detail: *text, instance: *text, code: *text, request_id: *text, details: *details}
    Pagination:
      type: object
      required: [next_token, has_more]
      properties: {next_token: &text_or_null {type: [string, "null"]}, has_more: &flag {type: boolean}}
    RepoName: {type: string, pattern: "^[A-Za-z0-9_-][A-Za-z0-9_.-]{0,99}/[.]?[A-Za-z0-9_-][A-Za-z0-9_.-]{0,99}$"}
    Label: {type: string, pattern: "^[^\\x00-\\x1f]{1,100}$"}
    Scope:
      type: string
      enum: [agent.task.submit, agent.task.read, agent.task.cancel, agent.run.read, agent.run.cancel, agent.artifact.read, agent.approval.decide, agent.policy.read, agent.policy.write, agent.worker.lease, agent.worker.report, agent.metrics.read, agent.admin, "webhooks:manage", "webhooks:invoke", "tasks:read", "tasks:cancel"]
    OutboundEvent: {type: string, enum: [task.completed, task.failed, approval.requested, report.created]}
    CompletionMode: {type: string, enum: [ANALYSIS_REPORT_CREATED, PATCH_READY_FOR_REVIEW, BRANCH_PUSHED, PR_CREATED, PR_MERGED]}
    RiskLevel: {type: string, enum: [LOW, MEDIUM, HIGH, CRITICAL]}
    TaskStatus:
      type: string
      description: SUBMITTED is only in the answer that accepts a task. The last four are final.
      enum: [PENDING_UPLOADS, SUBMITTED, QUEUED, HYDRATING, RUNNING, AWAITING_APPROVAL, FINALIZING, COMPLETED, FAILED, CANCELLED, TIMED_OUT]
    ApprovalStatus: {type: string, enum: [OPEN, APPROVED, DENIED, CHANGES_REQUESTED, EXPIRED, WITHDRAWN]}
    Budget:
      type: object
      description: These can only lower the operator's and the repository's limits.
      additionalProperties: false
      properties:
        max_duration_seconds: &count {type: integer, minimum: 1, maximum: 1000000000000}
        max_steps: *count
        max_tool_calls: *count
        max_input_tokens: *count
        max_output_tokens: *count
        max_cost_usd: {type: number, exclusiveMinimum: 0, maximum: 1000000}
    NewAttachment:
      type: object
      description: With `data`, with `url`, or with neither and a size, to be uploaded.
      required: [type]
      additionalProperties: false
      properties:
        type: {type: string, enum: [image, file, url]}
        content_type: {type: string, maxLength: 200, description: "PNG, JPEG, PDF, JSON, or plain, CSV, Markdown or log text."}
        data: {type: string, description: "In base64: 500 KB each, 3 MB in all."}
        url: {type: string, maxLength: 2000, description: HTTPS. Up to 10 MB.}
        filename: {type: string, maxLength: 1000}
        expected_size_bytes: {type: integer, minimum: 1, maximum: 1000000000000, description: "Up to 10 MB, and 50 MB in all."}
    NewTask:
      type: object
      examples: [{repo: acme/shop, task_description: Make add() add., max_budget_usd: 2}]
      additionalProperties: false
      properties:
        repo: {$ref: "#/components/schemas/RepoName"}
        task_description: {type: string, maxLength: 10000}
        issue_number: &number {type: integer, minimum: 1, maximum: 999999999}
        pr_number: *number
        workflow_ref:
          type: string
          maxLength: 200
          description: >-
            `coding/new-task-v1`, `planned-task-v1`, `patch-v1`, `ask-v1`, `pr-iteration-v1`,
            `pr-review-v1`, `security/scan-v1`, or `default/agent-v1`, which needs no repository. `@1` may follow. By
            default the one that fits the other fields.
        task_type: {type: string, maxLength: 200, description: "An older name for it: `new_task`, `pr_iteration` or `pr_review`."}
        completion_mode: {$ref: "#/components/schemas/CompletionMode"}
        context: {type: string, maxLength: 24000, description: "Background, which is not taken as an order."}
        constraints: {type: array, maxItems: 50, items: {type: string, minLength: 1, maxLength: 1000}}
        base_branch: &branch {type: string, minLength: 1, maxLength: 250}
        head_branch: {type: string, minLength: 1, maxLength: 250, description: "Added to if it exists. A new one is made if this is left out, or is the base."}
        commit: {type: string, pattern: "^[0-9a-f]{40}$", description: Start here rather than at the base's tip.}
        continues: {type: string, maxLength: 200, description: "A finished task of yours, whose branch and history this takes up."}
        draft: *flag
        model: *branch
        recipe: *branch
        risk_hint: {$ref: "#/components/schemas/RiskLevel"}
        capabilities: {type: array, maxItems: 20, description: Only a worker that offers all of these takes it., items: {$ref: "#/components/schemas/Label"}}
        allowed_paths: &globs {type: array, maxItems: 200, description: As in .gitignore., items: {type: string, minLength: 1, maxLength: 500}}
        forbidden_paths: *globs
        max_turns: *turns
        max_budget_usd: *usd
        budget: {$ref: "#/components/schemas/Budget"}
        approval_timeout_s: {type: integer, minimum: 30, maximum: 31536000, description: It can only shorten the repository's.}
        initial_approvals: {type: array, maxItems: 20, description: Scopes of tool calls to approve in advance., items: *id}
        trace: *flag
        labels: {type: array, maxItems: 20, items: {$ref: "#/components/schemas/Label"}}
        attachments: {type: array, maxItems: 10, items: {$ref: "#/components/schemas/NewAttachment"}}
        callback:
          type: object
          description: Told of the task's end, as a subscription is.
          required: [url]
          additionalProperties: false
          properties: {url: *url, secret: *secret}
    Workflow: {type: object, required: [id, version], properties: {id: *text, version: *text}}
    TaskSummary:
      type: object
      required: [task_id, status, repo, issue_number, pr_number, resolved_workflow, resolved_assets, task_description, branch_name, pr_url, labels, created_at, updated_at]
      properties: &summary
        task_id: *text
        status: {$ref: "#/components/schemas/TaskStatus"}
        repo: *text_or_null
        issue_number: &whole_or_null {type: [integer, "null"]}
        pr_number: *whole_or_null
        resolved_workflow: {$ref: "#/components/schemas/Workflow"}
        resolved_assets: {type: [array, "null"], items: *free, description: Always null.}
        task_description: *text_or_null
        branch_name: *text
        pr_url: *text_or_null
        labels: &texts {type: array, items: *text}
        created_at: *time
        updated_at: *time
    Task:
      type: object
      required: [task_id, status, repo, issue_number, pr_number, resolved_workflow, resolved_assets, task_description, branch_name, pr_url, labels, created_at, updated_at, channel_source, completion_mode, session_id, error_message, error_classification, prompt_version, started_at, completed_at, queued_at, purged_at, otel_trace_id, trace, trace_s3_uri, artifact_uri, awaiting_approval_request_id, duration_s, cost_usd, max_turns, max_budget_usd, turns_attempted, turns_completed, approval_gate_count, approval_gate_cap, queue_position, estimated_wait_s, build_passed, lint_passed, attachments, result]
      properties:
        <<: *summary
        channel_source: {type: string, description: "api, webhook, github, slack, campaign or schedule."}
        completion_mode: {$ref: "#/components/schemas/CompletionMode"}
        session_id: {type: [string, "null"], description: "The latest run's id, once it has begun."}
        error_message: *text_or_null
        error_classification: {oneOf: [{$ref: "#/components/schemas/Classification"}, &nothing {type: "null"}]}
        prompt_version: *text_or_null
        started_at: &time_or_null {type: [string, "null"], format: date-time}
        completed_at: *time_or_null
        queued_at: *time_or_null
        purged_at: *time_or_null
        otel_trace_id: *text_or_null
        trace: *flag
        trace_s3_uri: {type: [string, "null"], description: The path at which to ask for the trace.}
        artifact_uri: {type: [string, "null"], description: The path of the patch or the report.}
        awaiting_approval_request_id: *text_or_null
        duration_s: &number_or_null {type: [number, "null"]}
        cost_usd: *number_or_null
        max_turns: *whole_or_null
        max_budget_usd: *number_or_null
        turns_attempted: *whole_or_null
        turns_completed: *whole_or_null
        approval_gate_count: *whole_or_null
        approval_gate_cap: *whole_or_null
        queue_position: *whole_or_null
        progress: {type: [object, "null"], description: Of a scan., properties: {phase: *text, percent: *whole}}
        parent_id: {type: [string, "null"], description: The scan that it is a fix for.}
        estimated_wait_s: {type: [number, "null"], description: Always null.}
        build_passed: &flag_or_null {type: [boolean, "null"]}
        lint_passed: *flag_or_null
        attachments: {type: [array, "null"], items: {$ref: "#/components/schemas/Attachment"}}
        result: {oneOf: [{$ref: "#/components/schemas/Result"}, *nothing]}
        task_expires_at: *time
        upload_instructions: {type: array, description: While it waits for uploads., items: {$ref: "#/components/schemas/UploadInstruction"}}
    Classification:
      type: object
      required: [code, category, title, description, remedy, retryable]
      properties:
        code: *text
        category: {type: string, enum: [auth, network, concurrency, compute, agent, guardrail, config, timeout, unknown]}
        title: *text
        description: *text
        remedy: *text
        retryable: *flag
    Result:
      type: object
      required: [summary, answer, changed_files, branch, commit, pr_url, findings, timings]
      properties:
        summary: {type: string, description: The agent's own account.}
        answer: {type: [string, "null"], description: "The same, for a task that changes nothing."}
        changed_files: *texts
        branch: {type: [string, "null"], description: Set once it was pushed.}
        commit: *text_or_null
        pr_url: *text_or_null
        findings:
          type: [array, "null"]
          description: A review's open findings.
          items: {type: object, required: [path, line, severity, title, body], properties: {path: *text, line: *whole, severity: *text, title: *text, body: *text}}
        report: {oneOf: [{$ref: "#/components/schemas/ReportSummary"}, *nothing]}
        timings: {type: object, required: [queued_s, worked_s, total_s], properties: {queued_s: &real {type: number}, worked_s: *real, total_s: *real}}
    Attachment:
      type: object
      required: [attachment_id, type, filename, content_type, size_bytes, screening_status]
      properties: {attachment_id: *text, type: *text, filename: *text, content_type: *text, size_bytes: *whole, screening_status: {type: string, enum: [passed, blocked, pending]}}
    UploadInstruction:
      type: object
      required: [attachment_id, filename, upload_url, upload_fields, upload_expires_at]
      properties: {attachment_id: *text, filename: *text, upload_url: *text, upload_fields: {type: object, additionalProperties: *text}, upload_expires_at: *time}
    Cancellation:
      type: object
      required: [task_id, status, cancelled_at]
      properties: {task_id: *text, status: {$ref: "#/components/schemas/TaskStatus"}, cancelled_at: *time}
    Nudge: {type: object, required: [task_id, nudge_id, submitted_at], properties: {task_id: *text, nudge_id: *text, submitted_at: *time}}
    Event:
      type: object
      required: [event_id, event_type, timestamp, metadata]
      properties: {event_id: *text, event_type: *text, timestamp: *time, metadata: *free}
    Replay:
      type: object
      required: [task_id, workflow_ref, resolved_workflow, prompt_version, events, events_truncation, verification, trace_uri, otel_trace_id, session_id, cost_usd, collected_at]
      properties:
        task_id: *text
        workflow_ref: *text
        resolved_workflow: {$ref: "#/components/schemas/Workflow"}
        prompt_version: *text_or_null
        events: {type: array, items: {$ref: "#/components/schemas/Event"}}
        events_truncation: {type: [object, "null"], required: [reason, returned_events], properties: {reason: *text, returned_events: *whole}}
        verification: {type: [object, "null"], required: [build_passed, lint_passed], properties: {build_passed: *flag_or_null, lint_passed: *flag_or_null}}
        trace_uri: *text_or_null
        otel_trace_id: *text_or_null
        session_id: *text_or_null
        cost_usd: *number_or_null
        collected_at: *time
    Approval:
      type: object
      required: [task_id, request_id, repo, status, matter, tool_name, tool_input_preview, subject, severity, reason, matching_rule_ids, artifact_ids, created_at, timeout_s, expires_at, decided_at, decided_by, scope]
      properties:
        task_id: *text
        request_id: *text
        repo: *text_or_null
        status: {$ref: "#/components/schemas/ApprovalStatus"}
        matter: {type: string, enum: [tool_call, plan, patch, attempt, question]}
        tool_name: {type: string, description: "The tool, or else the matter."}
        tool_input_preview: *text
        subject: {type: string, description: "All of the call, plan or question; for a patch, its hash."}
        severity: *text
        reason: *text
        matching_rule_ids: *texts
        artifact_ids: *texts
        created_at: *time
        timeout_s: *whole
        expires_at: *time
        decided_at: *time_or_null
        decided_by: *text_or_null
        scope: *text
        patch: *text
    Decision:
      type: object
      required: [task_id, request_id, status, scope, decided_at]
      properties: {task_id: *text, request_id: *text, status: {$ref: "#/components/schemas/ApprovalStatus"}, scope: *text, decided_at: *time}
    Rule:
      type: object
      required: [rule_id, summary, severity]
      properties: {rule_id: *text, summary: *text, severity: *text, category: *text, approval_timeout_s: *whole}
    Rules:
      type: object
      required: [hard, soft]
      properties: {hard: &rules {type: array, items: {$ref: "#/components/schemas/Rule"}}, soft: *rules}
    Evaluation:
      type: object
      required: [decision, risk_level, reasons, required_approvals, effective_limits]
      properties:
        decision: {type: string, enum: [ALLOW, ALLOW_WITH_APPROVAL, DENY]}
        risk_level: {$ref: "#/components/schemas/RiskLevel"}
        reasons: *texts
        required_approvals: *texts
        effective_limits: {oneOf: [{$ref: "#/components/schemas/Budget"}, *nothing]}
    Run:
      type: object
      required: [run_id, task_id, status, attempt_no, current_step, failure, created_at, started_at, completed_at, patch, verification, judge, pull_request]
      properties:
        run_id: *text
        task_id: *text
        status: {type: string, enum: [QUEUED, LEASED, PREPARING, CONTEXT_BUILDING, PLANNING, EXECUTING, PATCH_READY, VERIFYING, JUDGING, WAITING_FOR_APPROVAL, PR_CREATING, PR_CREATED, SUCCEEDED, FAILED, CANCELLED, EXPIRED]}
        attempt_no: *whole
        current_step: *text_or_null
        failure: {oneOf: [{$ref: "#/components/schemas/Classification"}, *nothing]}
        created_at: *time
        started_at: *time_or_null
        completed_at: *time_or_null
        patch:
          type: [object, "null"]
          required: [artifact_id, base_commit, changed_files, additions, deletions, summary]
          properties: {artifact_id: *text, base_commit: *text, changed_files: *texts, additions: *whole, deletions: *whole, summary: *text}
        verification:
          type: [object, "null"]
          required: [status, gate, proof, commands]
          properties:
            status: {type: string, enum: [PASSED, FAILED, SKIPPED]}
            gate: *text
            proof: *text_or_null
            commands: {type: array, items: {type: object, required: [command, status, status_before, failing, duration_ms], properties: {command: *text, status: *text, status_before: *text, failing: *texts, duration_ms: *whole}}}
        judge:
          type: [object, "null"]
          required: [verdict, confidence, reasons]
          properties: {verdict: {type: string, enum: [PASS, NEEDS_FIX, REJECT, NEEDS_HUMAN]}, confidence: *number_or_null, reasons: *texts}
        pull_request: {oneOf: [{$ref: "#/components/schemas/PullRequest"}, *nothing]}
    PullRequest:
      type: object
      required: [provider, number, url, branch, base_branch, commit_sha, status, merged_at]
      properties: {provider: *text, number: *whole_or_null, url: *text, branch: *text, base_branch: *text, commit_sha: *text, status: {type: string, enum: [OPEN, MERGED, CLOSED]}, merged_at: *time_or_null}
    Step:
      type: object
      required: [step_id, run_id, type, status, title, summary, started_at, completed_at]
      properties:
        step_id: *text
        run_id: *text
        type: {type: string, enum: [PLAN, TOOL_CALL, FILE_EDIT, SHELL_COMMAND, VERIFICATION, JUDGE, PR_OPERATION, SYSTEM]}
        status: {type: string, enum: [RUNNING, SUCCEEDED, FAILED, CANCELLED]}
        title: *text
        summary: *text
        started_at: *time
        completed_at: *time_or_null
    Artifact:
      type: object
      required: [artifact_id, run_id, type, content_type, sha256, size_bytes, redaction_status, created_at]
      properties:
        artifact_id: *text
        run_id: *text
        type: {type: string, enum: [PATCH, PLAN, REPORT, REVIEW, VERIFICATION_REPORT, JUDGE_REPORT, SCAN_REPORT], description: The last four are JSON with a `schema_version`.}
        content_type: *text
        sha256: *text
        size_bytes: *whole
        redaction_status: {type: string, enum: [CLEAN, REDACTED]}
        created_at: *time
    Severity: {type: string, enum: [critical, high, medium, low]}
    Words:
      type: [array, string]
      description: A list, or text with commas.
      maxItems: 100
      maxLength: 5000
      pattern: "^[^\\x00-\\x1f]*$"
      items: {type: string, maxLength: 500, pattern: "^[^\\x00-\\x1f]*$"}
    NewScan:
      type: object
      additionalProperties: false
      examples: [{repo: acme/shop, exclude: [tests/**]}]
      properties:
        repo: {$ref: "#/components/schemas/RepoName"}
        github_url: {type: string, maxLength: 1000, description: "Any git address on the allow list."}
        ref: {type: string, pattern: "^[^\\x00-\\x20*?\\[]{1,250}$", description: A branch or a tag.}
        commit: {type: string, pattern: "^[0-9a-f]{40}$"}
        include: &words {$ref: "#/components/schemas/Words"}
        exclude: *words
        analyzers: *words
        labels: *words
        timeout_sec: {type: integer, minimum: 1, maximum: 3600, description: For each analyzer. By default 600.}
    AnalyzerSettings:
      type: object
      additionalProperties: false
      properties:
        defaults: {type: array, minItems: 1, maxItems: 20, items: *id}
        rulesets: {type: object, properties: {semgrep: {type: array, maxItems: 20, description: "Paths on the workers, or names such as `p/secrets`.", items: {type: string, pattern: "^[A-Za-z0-9/][ -~]{0,499}$"}}}}
        allow_list: {type: array, maxItems: 100, items: {type: string, maxLength: 500, pattern: "^https?://[^/]"}}
    Counts: {type: object, required: [critical, high, medium, low], properties: {critical: *whole, high: *whole, medium: *whole, low: *whole}}
    ReportMeta:
      type: object
      required: [tools, repo, generated_at, labels]
      properties:
        tools: *texts
        repo: {type: object, required: [source, name, url, ref, commit], properties: {source: *text, name: *text_or_null, url: *text_or_null, ref: *text_or_null, commit: *text_or_null}}
        generated_at: *time
        labels: *texts
        analyzers: {type: array, description: "How each ended, and what it could not check.", items: *free}
        duration_ms: *whole
        files_scanned: *whole
    ReportSummary:
      type: object
      required: [task_id, summary, partial, meta]
      properties: &report_summary
        task_id: *text
        summary: {$ref: "#/components/schemas/Counts"}
        partial: {type: boolean, description: "Something was not checked, so no findings does not mean clean."}
        meta: {$ref: "#/components/schemas/ReportMeta"}
    Report:
      type: object
      required: [task_id, schema_version, summary, partial, meta, files]
      properties:
        <<: *report_summary
        schema_version: *whole
        files: {type: array, items: {type: object, required: [path, issues], properties: {path: *text, issues: {type: array, items: {$ref: "#/components/schemas/Issue"}}}}}
    Issue:
      type: object
      required: [tool, type, message, severity, file, line, rule_id, suggestion, fingerprint]
      properties: {tool: *text, type: *text, message: *text, severity: {$ref: "#/components/schemas/Severity"}, file: *text, line: *whole, rule_id: *text, suggestion: *text_or_null, fingerprint: *text, also_by: *texts, dependency: {type: [object, "null"], additionalProperties: true}}
    NewCampaign:
      type: object
      required: [name, repositories]
      properties:
        name: {type: string, maxLength: 40, description: "One word, such as add-licence."}
        repositories:
          description: Names and patterns, or what a repository must all meet.
          anyOf:
            - &repo_names {type: array, maxItems: 5000, items: *id}
            - type: object
              properties: {names: *repo_names, topic: {type: string, maxLength: 50}, contains: {type: string, maxLength: 500, description: A path from the root.}}
        title: {type: string, maxLength: 200, description: Of each pull request.}
        instruction: {type: string, maxLength: 10000, description: "For the agent. With a recipe, it is called only where the checks then fail."}
        recipe: {type: string, maxLength: 10000, description: "A command, or in one word, the name of each repository's own recipe."}
        dry_run: {type: boolean, description: Make the patches and publish nothing.}
        draft: {type: boolean}
        canary: {type: integer, minimum: 0, maximum: 5000, description: "How many are changed before it waits for approval. By default 3."}
        concurrency: {type: integer, minimum: 1, maximum: 50, description: By default 4.}
        max_failures: {type: integer, minimum: 1, maximum: 5000, description: It stops at this many. By default 5.}
        max_budget_usd: *total_usd
    TargetStatus: {type: string, enum: [pending, running, waiting, unchanged, changed, open, merged, closed, failed, cancelled, skipped]}
    Campaign:
      type: object
      required: [campaign_id, name, requested_by, status, stop_reason, message, dry_run, approved_by, total, counts, cost_usd, max_budget_usd, created_at, completed_at]
      properties:
        campaign_id: *text
        name: *text
        requested_by: *text
        status: {type: string, enum: [SELECTING, RUNNING, AWAITING_APPROVAL, PAUSED, STOPPED, COMPLETED, CANCELLED]}
        stop_reason: {type: [string, "null"], enum: [failures, budget, daily_limit, selection, too_many, null]}
        message: {type: string, description: "Where it stands, and what to do next."}
        dry_run: {type: boolean}
        approved_by: {type: [string, "null"]}
        total: *whole
        counts: {type: object, description: Repositories by their status., additionalProperties: *whole}
        cost_usd: {type: number}
        max_budget_usd: {type: number}
        created_at: *time
        completed_at: {type: [string, "null"], format: date-time}
    Target:
      type: object
      required: [repo, status, task_id, pr_url, patch_artifact_id, reason]
      properties:
        repo: *text
        status: {$ref: "#/components/schemas/TargetStatus"}
        task_id: {type: [string, "null"]}
        pr_url: {type: [string, "null"]}
        patch_artifact_id: {type: [string, "null"]}
        reason: {type: [string, "null"], description: Why it failed or was skipped.}
    ApiKey:
      type: object
      required: [key_id, name, scopes, status, created_at, updated_at, expires_at, revoked_at]
      properties: {key_id: *text, name: *text, scopes: *texts, status: {type: string, enum: [active, expired, revoked]}, created_at: *time, updated_at: *time, expires_at: *time_or_null, revoked_at: *time_or_null, key: *text}
    Webhook:
      type: object
      required: [webhook_id, name, status, created_at, updated_at, revoked_at]
      properties: {webhook_id: *text, name: *text, status: {type: string, enum: [active, revoked]}, created_at: *time, updated_at: *time, revoked_at: *time_or_null, secret: *text}
    Subscription:
      type: object
      required: [subscription_id, url, events, status, failures, created_at]
      properties: {subscription_id: *text, url: *text, events: *texts, status: {type: string, enum: [active, disabled, deleted]}, failures: *whole, created_at: *time, secret: *text}
    TaskPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/TaskSummary"}}, pagination: &pages {$ref: "#/components/schemas/Pagination"}}}
    EventPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/Event"}}, pagination: *pages}}
    ApprovalPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/Approval"}}, pagination: *pages}}
    RunPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/Run"}}, pagination: *pages}}
    StepPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/Step"}}, pagination: *pages}}
    ArtifactPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/Artifact"}}, pagination: *pages}}
    ApiKeyPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/ApiKey"}}, pagination: *pages}}
    WebhookPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/Webhook"}}, pagination: *pages}}
    SubscriptionPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/Subscription"}}, pagination: *pages}}
    ReportPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/ReportSummary"}}, pagination: *pages}}
    CampaignPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/Campaign"}}, pagination: *pages}}
    TargetPage: {type: object, required: [data, pagination], properties: {data: {type: array, items: {$ref: "#/components/schemas/Target"}}, pagination: *pages}}
