"""Bare repositories on disk, read and served by real git."""
