"""Bytes and DataFrames to canonical tables. Nothing here needs Django."""
