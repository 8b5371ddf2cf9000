"""The queues at work: what is to be said, and saying or publishing it once."""
