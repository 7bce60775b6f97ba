"""The published studies that `lumenlab serve --demo` loads."""

from labtests.examples.step_down import load_examples

__all__ = ["load_examples"]
