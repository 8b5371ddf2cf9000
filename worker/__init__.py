"""Executes leased runs: the workspace, the agent and the checks."""
