"""The state of database, queue and workers, for an admin."""
