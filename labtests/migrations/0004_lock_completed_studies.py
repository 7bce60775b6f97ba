from typing import Any

from django.db import migrations


def lock(apps: Any, schema_editor: Any) -> None:
    studies = apps.get_model("labtests", "Study").objects.using(schema_editor.connection.alias)
    studies.filter(status__in=["completed", "archived"]).update(locked=True)


class Migration(migrations.Migration):
    dependencies = [
        ("labtests", "0003_calibration_records"),
    ]

    operations = [migrations.RunPython(lock, migrations.RunPython.noop)]
