"""What a report rests on: the tables that its run read, and the moment at which it read them."""

from dataclasses import dataclass
from datetime import datetime

import pandas as pd
from django.utils import timezone

from analysis.models import AnalysisRun, RunInput
from analysis.reports.content import Cell, Text
from labtests.export import dataset_of
from labtests.models import Study
from labtests.tables.dataset import Dataset


@dataclass(frozen=True)
class Basis:
    """`reader` is the run that took the tables from the study: for a repeat, its original. None for today's tables."""

    study: Study
    run: AnalysisRun | None
    reader: AnalysisRun | None
    dataset: Dataset

    @property
    def cut_off(self) -> datetime | None:
        """When the tables were read, where the study's data has changed since."""
        return self.reader.started_at if self.reader and self.run and self.run.stale else None

    def table(self, name: str) -> pd.DataFrame:
        """The readings, failures or stages, with those of the reference groups."""
        parts = [getattr(each, name) for each in (self.dataset, self.dataset.reference) if each]
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    def counted(self, at: datetime) -> str | None:
        """Whether a change made at `at` is in the run's tables. None where all changes are."""
        if self.cut_off is None or self.reader is None:
            return None
        if at <= self.cut_off:
            return "Yes"
        return "No, made later" if at > (self.reader.finished_at or at) else "Made during the run"

    @property
    def of_the_run(self) -> str:
        if self.run and self.reader:
            return f"From the stored input of run {self.run.pk}."
        return "From the lab's records on the day of issue."

    def of_today(self, what: str) -> Text:
        """Says that `what` is not part of a run's stored input."""
        stored = ", not from the run's stored input" if self.reader else ""
        return Text(f"{what} come from the lab's records on the day of issue{stored}.", "note")


def basis_of(study: Study, run: AnalysisRun | None) -> Basis:
    if run is None or run.input_id is None:
        return Basis(study, run, None, dataset_of(study))
    reader = run
    while reader.repeat_of_id:
        reader = AnalysisRun.objects.defer("result", "preview").get(pk=reader.repeat_of_id)
    return Basis(study, run, reader, Dataset.from_json(RunInput.objects.get(pk=run.input_id).text))


def local(at: datetime | None) -> datetime | None:
    return timezone.localtime(at) if at else None


def cells_of(frame: pd.DataFrame) -> list[list[Cell]]:
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def person(user: object) -> str:
    """The full name where there is one, with the user name by which the history knows the person."""
    if user is None:
        return "LumenLab"
    name = getattr(user, "get_full_name", str)()
    return f"{name} ({user})" if name and name != str(user) else str(user)
