"""The client's verbs and their arguments."""
