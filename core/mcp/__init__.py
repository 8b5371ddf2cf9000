"""The MCP servers that the operator gives the agents, as their file describes them."""
