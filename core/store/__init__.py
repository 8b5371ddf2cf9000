"""Tables and transactions. Functions here take a `Tx` and decide nothing."""
