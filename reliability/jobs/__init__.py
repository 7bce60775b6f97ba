"""The queue that wakes workers. A run's row in the database is the truth, so a message may be lost."""
