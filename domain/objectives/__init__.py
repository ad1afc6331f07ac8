"""What a strategy maximises or minimises."""
