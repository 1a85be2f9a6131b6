"""The first room: from bytes to cells of text."""
