"""How fast webhooks are taken in, beside Probot and beside a server that does nothing."""
