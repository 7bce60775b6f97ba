"""Which method takes a study that has no paths in hours."""

from labtests.tables.dataset import Dataset


def method_without_paths(dataset: Dataset) -> str | None:
    """None if the lamps have readings in hours to follow."""
    readings = dataset.readings
    if "cycles" in readings and readings["hours"].isna().any():
        return "cycling"
    # Initial readings alone show no decay.
    return "life" if len(dataset.failures) and not (readings["hours"] != 0).any() else None
