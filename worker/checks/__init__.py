"""Finding a repository's checks, running them and reading their results."""
