"""Whatever makes the change, behind one protocol."""
