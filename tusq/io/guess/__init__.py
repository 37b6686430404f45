"""Step 2, guess: the column for each role, from names and first rows. It changes no data."""
