"""The ledger and what derives from it."""
