"""Work that nobody waits for: campaigns, schedules and retention."""
