"""Where every tool call and repository command runs."""
