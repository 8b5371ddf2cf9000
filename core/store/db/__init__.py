"""Connections and transactions, on SQLite or PostgreSQL. The tables are one folder up."""
