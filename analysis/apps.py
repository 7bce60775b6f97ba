from django.apps import AppConfig

from labtests.signals import record_written, study_changed, study_copied


class AnalysisConfig(AppConfig):
    name = "analysis"

    def ready(self) -> None:
        from analysis.runs.bookings import after_booking
        from analysis.runs.copying import copy_headline
        from analysis.runs.headline import refresh_headline
        from analysis.runs.waiting import waiting_for_approval
        from labtests.models.booking import Booking
        from labtests.today import items

        study_changed.connect(refresh_headline)
        record_written.connect(after_booking, sender=Booking)
        study_copied.connect(copy_headline)
        items.register(waiting_for_approval)
