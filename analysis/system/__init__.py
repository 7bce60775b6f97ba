"""A product as a system: its subsystems in series, from the stored headline results of its studies."""
