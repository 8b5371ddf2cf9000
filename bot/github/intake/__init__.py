"""How events get here: by webhook, from the delivery log, or by polling."""
