"""The outside edge: webhooks, commands, the GitHub client and the terminal."""
