"""The pages: set-up and the dashboard."""
