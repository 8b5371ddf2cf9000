"""What an agent may do, what needs a person, and what is never published."""
