"""The page that takes a new server from nothing to a working bot."""
