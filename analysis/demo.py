"""The studies of `lumenlab serve --demo`."""

from labtests.examples import load_examples


def load_demo() -> None:
    """Load the published studies that are not there yet. A worker then computes their lifetimes, as for any study."""
    load_examples()
