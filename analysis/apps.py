from django.apps import AppConfig

from labtests.signals import study_changed


class AnalysisConfig(AppConfig):
    name = "analysis"

    def ready(self) -> None:
        from analysis.runs.headline import refresh_headline

        study_changed.connect(refresh_headline)
