"""The lab itself, as its reports name it."""
