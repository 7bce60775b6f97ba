import pytest

from labtests.tables.options import ReadOptions
from labtests.tables.recognise import recognise


@pytest.fixture
def look():
    """What the reader makes of text or bytes, with these options."""

    def look(content, **options):
        return recognise(content.encode() if isinstance(content, str) else content, ReadOptions(**options))

    return look


@pytest.fixture
def column(look):
    """One canonical column of a file that must read, with None for a missing value."""

    def column(content, name, **options):
        values = look(content, **options).require_table().rows[name]
        return values.astype(object).where(values.notna(), None).tolist()

    return column


@pytest.fixture
def warned(look):
    return lambda content, **options: " ".join(
        note.message for note in look(content, **options).notes if note.important
    )
