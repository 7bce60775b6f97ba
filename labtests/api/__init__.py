"""REST resources about what the lab did. The rules live in the write functions that they call."""
