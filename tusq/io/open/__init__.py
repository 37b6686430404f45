"""Step 1, open: from a file or a frame to a table."""
