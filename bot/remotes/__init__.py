"""Repositories on other git hosts, reached with git alone."""
