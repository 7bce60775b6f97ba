"""What the analysis says of one lamp."""
