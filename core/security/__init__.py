"""Scans, their reports and their fixes."""
