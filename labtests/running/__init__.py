"""A study's life: its log of events, the clock that follows from the log, and the lock on a completed study."""
