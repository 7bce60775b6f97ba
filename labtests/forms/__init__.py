"""Forms of the lab pages."""
