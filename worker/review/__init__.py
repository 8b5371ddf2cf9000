"""Reviewing a pull request: what to look at, and which findings are worth a person's time."""
