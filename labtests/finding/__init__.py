"""Finding a record: by the label on a lamp, or by search."""
