"""From target weights to orders and fees."""
