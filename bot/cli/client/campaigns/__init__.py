"""What is behind `shipmate campaign`."""
