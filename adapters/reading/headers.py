"""The names that people and vendors give to columns."""

SYNONYMS = {"date": "date", "symbol": "symbol", "price": "price", "score": "score"}
