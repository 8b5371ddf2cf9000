"""Pull requests: their reviews, review threads and checks."""
