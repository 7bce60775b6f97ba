"""A copied study is analysed as its original is."""

from typing import Any

from analysis.runs.headline import headline_of, set_headline
from labtests import records
from labtests.models import Study


def copy_headline(sender: type[Study], original: Study, study: Study, by: records.Actor, **kwargs: Any) -> None:
    if (chosen := headline_of(original)).method:
        set_headline(study, chosen.method, chosen.options, by=by)
