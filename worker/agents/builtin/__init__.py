"""The built-in agent: a loop over a model and a few tools."""
