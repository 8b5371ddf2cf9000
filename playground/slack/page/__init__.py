"""The Slack pane of the playground's page."""
