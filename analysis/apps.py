from django.apps import AppConfig

from labtests.signals import study_changed, study_copied


class AnalysisConfig(AppConfig):
    name = "analysis"

    def ready(self) -> None:
        from analysis.runs.copying import copy_headline
        from analysis.runs.headline import refresh_headline
        from analysis.runs.waiting import waiting_for_approval
        from labtests.today import items

        study_changed.connect(refresh_headline)
        study_copied.connect(copy_headline)
        items.register(waiting_for_approval)
