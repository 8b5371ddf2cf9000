"""A strict stand-in for GitHub Enterprise Server."""
