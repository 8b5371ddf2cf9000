"""Records as the JSON that GitHub sends, in responses and webhooks alike."""
