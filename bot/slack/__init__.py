"""Slack, as a second channel. Its libraries are imported only through `wiring`."""
