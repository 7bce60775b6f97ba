"""One file a method: its options, and dataset to result. Nothing here needs Django."""
