from importlib import import_module

from django.apps import AppConfig


class JobsConfig(AppConfig):
    name = "reliability.jobs"

    def ready(self) -> None:
        # Not in reliability/__init__.py, where it would load Celery and Django for `lumenlab analyse`.
        from reliability.celery import app

        # Otherwise a shared task sent from any thread but this one would go to an unconfigured app.
        app.set_default()
        for receivers in ("presence", "reconnecting"):
            import_module(f"{self.name}.{receivers}")
