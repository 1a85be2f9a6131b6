"""The second room: from cells to a table. `layouts` explains it."""
