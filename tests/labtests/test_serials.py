import pytest
from django.core.exceptions import ValidationError

from labtests.serials import read_serials


def serials(text):
    return [serial for entry in read_serials(text) for serial in entry.serials]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a, b;c\td\r\n\r\n Lamp 7 ,", ["a", "b", "c", "d", "Lamp 7"]),
        ("L08..L10", ["L08", "L09", "L10"]),
        ("L08-L10", ["L08", "L09", "L10"]),
        ("L9 .. 11", ["L9", "L10", "L11"]),
        ("SN-01 - SN-02", ["SN-01", "SN-02"]),
        ("2026-1..2026-2, 007", ["2026-1", "2026-2", "007"]),
        ('"L01-L10", "a,b"\n"x..y", 5" tube', ["L01-L10", "a,b", "x..y", '5" tube']),
    ],
)
def test_lists_and_ranges_are_read(text, expected):
    assert serials(text) == expected


@pytest.mark.parametrize("serial", ["1-10", "2026-14", "SN-7", "L01-10", "A1-B2", "A2-A1", "A1-A02", "24-01-24-09"])
def test_serial_with_a_hyphen_stays_whole(serial):
    assert serials(serial) == [serial]


@pytest.mark.parametrize("text", ["L10..L01", "A1..B5", "L..", "L1..L010", "1..99999999999", "x" * 300])
def test_unclear_or_endless_range_is_refused(text):
    with pytest.raises(ValidationError):
        read_serials(text)
