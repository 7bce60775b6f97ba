"""REST resources about methods, runs and lifetimes."""
