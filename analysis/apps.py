from importlib import import_module

from django.apps import AppConfig
from django.db.models.signals import post_migrate

from labtests.signals import record_written, study_changed, study_copied


class AnalysisConfig(AppConfig):
    name = "analysis"

    def import_models(self) -> None:
        super().import_models()
        for package in ("jobs", "lab", "plans"):
            import_module(f"analysis.{package}.models")

    def ready(self) -> None:
        from analysis.advice import studies as watched
        from analysis.jobs import kinds
        from analysis.plans.answers import CHECK, SEARCH
        from analysis.plans.marks import keep_mark
        from analysis.printing.pdf import PDF
        from analysis.products import judgements
        from analysis.products.reruns import REPLAY, WHAT_IF
        from analysis.runs.bookings import after_booking
        from analysis.runs.copying import copy_headline
        from analysis.runs.headline import refresh_headline
        from analysis.runs.standard import CATCH_UP
        from analysis.runs.waiting import waiting_for_approval
        from labtests.models import Product, Study
        from labtests.models.booking import Booking
        from labtests.models.event import StudyEvent
        from labtests.today import items

        study_changed.connect(refresh_headline)
        record_written.connect(after_booking, sender=Booking)
        record_written.connect(judgements.after_write, sender=Product)
        record_written.connect(judgements.after_write, sender=Study)
        record_written.connect(keep_mark, sender=Study)
        post_migrate.connect(judgements.after_migration, sender=self)
        record_written.connect(watched.after_write, sender=Study)
        record_written.connect(watched.after_event, sender=StudyEvent)
        post_migrate.connect(watched.after_migration, sender=self)
        study_copied.connect(copy_headline)
        items.register(waiting_for_approval)
        kinds.register(PDF, WHAT_IF, REPLAY, CATCH_UP, SEARCH, CHECK, watched.CATCH_UP)
