"""A report as a file to hand over, and its PDF, which a browser on the worker prints."""
