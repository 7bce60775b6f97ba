"""The precision that a planned test can be expected to give."""
