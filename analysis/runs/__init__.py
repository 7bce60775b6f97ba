"""A run from request to result: queueing, planning, executing and recovering."""
