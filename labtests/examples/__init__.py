"""The published studies that `lumenlab serve --demo` loads."""

from labtests.examples.hammer import load_hammer
from labtests.examples.step_down import load_examples

__all__ = ["load_examples", "load_hammer"]
