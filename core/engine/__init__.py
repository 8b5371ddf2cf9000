"""The only writer of state. Functions that take a `Tx` commit with their caller."""
