"""The acceleration calculator: what a test is worth in use, given constants from the literature."""
