"""Step 4, build: from a checked reading to a store, with an account of the money."""
