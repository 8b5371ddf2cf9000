"""The engine and its vocabulary. Knows nothing of HTTP, GitHub or Slack."""
