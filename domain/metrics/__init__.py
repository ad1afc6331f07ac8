"""What a portfolio achieved, measured after the fact."""
