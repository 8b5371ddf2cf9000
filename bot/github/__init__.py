"""GitHub, as the engine's forge and channel and the commands' desk."""
