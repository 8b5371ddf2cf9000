# The GitHub App that Shipmate needs. See docs/configuration.md for how to create it.
name: Shipmate
description: Turns `/agent fix` on an issue into a verified pull request.
url: https://shipmate.example.com
hook_attributes:
  url: https://shipmate.example.com/webhooks/github
public: false

default_permissions:
  metadata: read # Who has write access.
  contents: write # Fetch the code, and push a branch.
  issues: write # Read a thread, react and comment.
  pull_requests: write # Open the pull request.
  # Without `workflows: write`, a patch that changes .github/workflows is handed back instead.

default_events:
  - issue_comment
  - issues
