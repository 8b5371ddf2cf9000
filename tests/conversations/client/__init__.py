"""The terminal client, and the API guide."""
