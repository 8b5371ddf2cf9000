"""What `shipmate doctor` looks at. It only reads, so a server may be running beside it."""
