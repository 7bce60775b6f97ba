from typing import Any

from django.apps import AppConfig
from django.apps import apps as installed_apps
from django.apps.registry import Apps
from django.db.models.signals import post_migrate

from labtests.audit.triggers import protect_trail
from labtests.signals import record_written


class LabtestsConfig(AppConfig):
    name = "labtests"
    verbose_name = "Lab tests"

    def ready(self) -> None:
        from labtests.calibration.consequences import after_write
        from labtests.chambers import watching  # noqa: F401

        record_written.connect(after_write)
        post_migrate.connect(add_built_in_quantities, sender=self)
        post_migrate.connect(protect_trail, sender=self)


def add_built_in_quantities(sender: AppConfig, using: str, apps: Apps | None = None, **kwargs: Any) -> None:
    """Add those that are missing. Limits that a lab has changed stay as they are."""
    from labtests.models.quantity import BUILT_IN

    try:
        quantities = (apps or installed_apps).get_model("labtests", "Quantity")._default_manager.using(using)
    except LookupError:  # migrated back to before the table
        return
    for name, column in BUILT_IN.items():
        defaults = {"label": column.label, "unit": column.unit, "minimum": column.minimum, "maximum": column.maximum}
        quantities.get_or_create(name=name, defaults=defaults)
