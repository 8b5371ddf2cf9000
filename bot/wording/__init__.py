"""What people read, as Markdown that every channel can show."""
