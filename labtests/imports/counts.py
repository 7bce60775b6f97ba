"""What an import did, in numbers and in words."""

from collections.abc import Mapping

# Each count's key, with its noun in the singular and the plural.
ADDED = {
    "readings": ("reading", "readings"),
    "failures": ("failure", "failures"),
    "survivors": ("survivor", "survivors"),
    "lamps": ("lamp", "lamps"),
    "groups": ("group", "groups"),
    "stages": ("stage", "stages"),
    "products": ("product", "products"),
    "quantities": ("quantity", "quantities"),
}
UPDATED = {
    "readings_excluded": ("reading of 0, now excluded", "readings of 0, now excluded"),
    "stages_updated": ("stage", "stages"),
    "lamps_updated": ("lamp's product", "lamps' products"),
    "survivors_updated": ("former survivor", "former survivors"),
}
SKIPPED = {"skipped": ("entry that was already on record", "entries that were already on record")}
REPLACED = {"replaced": ("value on record", "values on record")}
KEPT = {"kept": ("value on record that the file contradicts", "values on record that the file contradicts")}
KEYS = (*ADDED, *UPDATED, *REPLACED, *KEPT, *SKIPPED)
_VERBS = {"Added": ADDED, "Updated": UPDATED, "Replaced": REPLACED, "Kept": KEPT, "Skipped": SKIPPED}


def summary(counts: Mapping[str, int]) -> str:
    """Such as "Added 130 readings, 10 lamps and 1 group."."""
    sentences = []
    for verb, nouns in _VERBS.items():
        if parts := [f"{counts[key]:,} {nouns[key][counts[key] != 1]}" for key in nouns if counts.get(key)]:
            sentences.append(f"{verb} {' and '.join(filter(None, [', '.join(parts[:-1]), parts[-1]]))}.")
        elif nouns is ADDED:
            sentences.append("Added nothing.")
    return " ".join(sentences)
