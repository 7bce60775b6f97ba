from datetime import UTC, datetime, timedelta

import pytest

from labtests import records
from labtests.models import Chamber
from labtests.models.booking import Booking


@pytest.fixture
def at():
    """Hours from a Monday in the past."""
    return lambda hours: datetime(2025, 1, 6, tzinfo=UTC) + timedelta(hours=hours)


@pytest.fixture
def oven(db):
    return records.save(Chamber(name="Oven", min_c=20, max_c=150, max_rh_pct=90, capacity=10), by=None)


@pytest.fixture
def book(oven, study, at):
    def booked(start_h, end_h, **fields):
        usual = {"chamber": oven, "study": study, "lamps": 5, "temperature_c": 85}
        return records.save(Booking(starts_at=at(start_h), ends_at=at(end_h), **usual | fields), by=None)

    return booked
