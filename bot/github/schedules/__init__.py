"""Running what repositories ask for by the clock."""
