"""An export made a few lamps at a time has the bytes of one made from whole tables."""

import io
import zipfile

import pytest

from labtests import downloads, records
from labtests.export import flat_tables_of
from labtests.models import Failure, Group, Lamp, MeasurementPoint, Product, Quantity, Stage
from labtests.tables.write import csv_chunks
from labtests.tables.write_workbook import workbook_bytes


def sheets_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return {name: book.read(name) for name in book.namelist() if name.startswith("xl/")}


@pytest.mark.parametrize("late", ["read", "only failed"])
def test_parts_add_up_though_each_lamp_calls_for_other_columns(study, monkeypatch, late):
    room = records.save(Group(study=study, name="A room", kind="reference"), by=None)
    records.save(Stage(group=room, rh_pct=40), by=None)
    for serial in ("R10", "R9"):
        records.save(Lamp(group=room, serial=serial), by=None)
    study.lamps.filter(serial="L1").update(joined_at_h=700)
    study.lamps.filter(serial="R9").update(product=Product.objects.create(model="A name of some length"), count=3)
    rows = [
        *[("L1", "flux_lm", 0, None, 1), ("L1", "flux_lm", 900, None, 1)] * (late == "read"),
        *[("L2", "flux_lm", 0, None, 1), ("L2", "flux_lm", 30, None, 1), ("L3", "power_w", 0, None, 2)],
        *[("L4", "flux_lm", 777, None, 1), ("L5", "flux_lm", None, 50, 1)],
        *[("R9", "flux_lm", 5, None, 1), ("R10", "cct_k", 5, None, 1)],
    ]
    lamps, quantities = {each.serial: each for each in study.lamps.all()}, Quantity.objects.in_bulk(field_name="name")
    MeasurementPoint.objects.bulk_create(
        MeasurementPoint(lamp=lamps[lamp], quantity=quantities[name], hours=h, cycles=cycles, replicate=n, value=0.1)
        for lamp, name, h, cycles, n in rows
    )
    Failure.objects.create(lamp=lamps["L1"], last_ok=900, failed_by=950)
    monkeypatch.setattr("labtests.export_parts.READINGS_A_PART", 1)
    monkeypatch.setattr("labtests.downloads._SENT_WHOLE_BYTES", 0)

    whole = flat_tables_of(study)
    for kind, table in whole.items():
        sent = downloads.download(study, kind, "csv", for_spreadsheet=False)
        assert sent.getvalue().decode() == "".join(csv_chunks(table))
    sent = downloads.download(study, None, "xlsx", for_spreadsheet=False)
    assert sent["Content-Disposition"].startswith("attachment; ")
    expected = workbook_bytes({kind.capitalize(): table for kind, table in whole.items()})
    assert sheets_of(sent.getvalue()) == sheets_of(expected)
    sent.file_to_stream.close()
