"""The `shipmate` command. Each verb imports what it needs only when it is run."""
