"""Claude Code as the agent: its loop, prompt and file tools, behind our meter and our gate."""
