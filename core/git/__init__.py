"""Git on the host. It only ever works in folders that no sandbox can write."""
