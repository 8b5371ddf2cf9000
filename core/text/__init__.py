"""Reading other people's text. Everything here takes time in step with its input."""
