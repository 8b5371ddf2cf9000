"""`SHIPMATE_SANDBOX=container`: one Docker or Podman container for each command."""
