"""A stand-in for one Slack workspace with the app installed."""
