"""Calling a model, and paying for it. Imported only once a model is needed: it is slow."""
