"""One reader for every kind of input, however it was saved."""
