"""The books and market data in PostgreSQL."""
