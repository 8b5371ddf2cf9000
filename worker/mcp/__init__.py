"""Reaching the operator's MCP servers, from the worker and outside the sandbox.

Only `session`, `stdio` and `web` import the `mcp` library, which is optional and slow to load.
"""
