"""Each instrument's and chamber's stored dates become its first calibration record."""

from typing import Any

from django.db import migrations


def add_records(apps: Any, schema_editor: Any) -> None:
    database = schema_editor.connection.alias
    calibrations = apps.get_model("labtests", "Calibration").objects.using(database)
    for kind in ("instrument", "chamber"):
        stored = apps.get_model("labtests", kind).objects.using(database)
        for each in stored.filter(calibrations=None).exclude(calibrated_on=None, calibration_due=None):
            calibrations.create(**{kind: each}, calibrated_on=each.calibrated_on, valid_until=each.calibration_due)


class Migration(migrations.Migration):
    dependencies = [("labtests", "0002_running_the_lab")]
    operations = [migrations.RunPython(add_records, migrations.RunPython.noop)]
