"""The tables of schema `books`. They are internal; users query the views of schema `audit`."""
