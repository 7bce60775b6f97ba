"""Calibration records: when equipment was valid, the readings that this flags, and what follows from a change."""
