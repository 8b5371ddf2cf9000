"""The web page: repositories, threads and a comment box."""
