"""A repository's `.github/agent.yml`."""
