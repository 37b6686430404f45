"""Step 3, check: the rules that test a guessed reading against the values."""
