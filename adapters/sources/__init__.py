"""Files, folders, URLs, queries and vendors, behind one port."""
