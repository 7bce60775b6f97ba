"""The rules that runs and jobs share: how much may wait, and how a worker holds a row."""
