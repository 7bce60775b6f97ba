"""Saved ways to read a file. One is offered for a file with the same headers, and applied only when chosen."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from django.db import transaction

from labtests import records
from labtests.models import SavedMapping
from labtests.tables.options import ReadOptions

# These belong to one test. Carried over to another, they would turn its dates into the wrong hours.
_OF_ONE_TEST = {"test_start", "interruptions"}
_READOUT = re.compile(r"[\d.,\s]+(h|hrs?|hours?|cycles)?|[\d./:\sT-]+", re.IGNORECASE)


def save_mapping(name: str, options: ReadOptions, headers: Sequence[str], *, by: records.Actor) -> SavedMapping:
    """Save `options` for files with these headers, in place of any mapping of the same name."""
    with transaction.atomic():
        mapping = SavedMapping.objects.filter(name=name.strip()).first() or SavedMapping(name=name.strip())
        mapping.headers = list(headers)
        mapping.options = reusable(options)
        return records.save(mapping, by=by)


def mappings_for(headers: Sequence[str]) -> list[SavedMapping]:
    """Those made for the same headers, in any order. A wide table may have gained readouts since."""
    wanted = _signature(headers)
    return [mapping for mapping in SavedMapping.objects.all() if headers and _signature(mapping.headers) == wanted]


def options_of(mapping: SavedMapping) -> ReadOptions:
    return ReadOptions.model_validate(mapping.options)


def reusable(options: ReadOptions) -> dict[str, Any]:
    return options.model_dump(mode="json", exclude_defaults=True, exclude=_OF_ONE_TEST)


def _signature(headers: Iterable[str]) -> set[str]:
    return {"0 h" if _READOUT.fullmatch(header) else " ".join(header.casefold().split()) for header in headers}
