"""A shopping cart that counts in cents."""
