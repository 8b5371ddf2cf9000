"""The little of GitHub's GraphQL API that REST has no equal for."""
