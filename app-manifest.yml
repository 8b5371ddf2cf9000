# The GitHub App that Shipmate needs. `shipmate serve` creates it: see docs/configuration.md.
name: Shipmate
description: Turns `/agent fix` on an issue into a verified pull request.
url: https://shipmate.example.com
hook_attributes:
  url: https://shipmate.example.com/webhooks/github
callback_urls:
  - https://shipmate.example.com/login/github # Signing in to the dashboard.
  - https://shipmate.example.com/slack/link # Linking a Slack account.
setup_url: https://shipmate.example.com/
public: false

default_permissions:
  metadata: read # Who has write access.
  contents: write # Fetch the code, and push a branch.
  issues: write # Read a thread, react and comment.
  pull_requests: write # Open and review pull requests.
  checks: write # Carry a review's verdict, and see which checks fail.
  actions: read # Read the logs of failing jobs.
  # Without `workflows: write`, a patch that changes .github/workflows is handed back instead.

default_events:
  - check_run
  - check_suite
  - issue_comment
  - issues
  - pull_request
  - pull_request_review
  - pull_request_review_comment
