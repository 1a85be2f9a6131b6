"""The third room: from a table to a series."""
