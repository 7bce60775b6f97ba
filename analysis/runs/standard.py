"""The standard's capped figure, which is kept beside each headline's own estimate."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from analysis.jobs.kinds import Kind, Progress
from analysis.jobs.models import Job
from analysis.methods.catalogue import get_method
from analysis.methods.criterion import LUMEN_COLUMNS
from analysis.methods.display import stress_values
from analysis.methods.standard_rules import RuleError
from analysis.methods.tm21.options import Tm21Options
from analysis.models import AnalysisRun, RunInput
from labtests import records
from labtests.models import FailureCriterion
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

logger = logging.getLogger(__name__)


def standard_figure(dataset: Dataset, use: Mapping[str, float], criteria: Iterable[FailureCriterion]) -> dict[str, Any]:
    """By TM-21 where every stage records a case temperature, as an LM-80 test of packages does; else by TM-28."""
    stages = dataset.stages
    packages = "case_c" in stages and bool(stages["case_c"].notna().all())
    blank = {"standard": "TM-21" if packages else "TM-28", "reported": None, "condition": None, "unchecked": False}
    if not set(dataset.quantities) & set(LUMEN_COLUMNS):
        return blank | {"unmet": "Needs readings of light output"}
    if dataset.readings["hours"].isna().any():
        return blank | {"unmet": "Needs readings timed in hours"}
    options: dict[str, Any] = {"threshold": next((each.threshold for each in criteria if each.is_lumen), None)}
    if packages and "case_c" in use:
        options["use"] = {name: use[name] for name in Tm21Options.USE_NAMES if name in use and name in stages}
    method = get_method("tm21" if packages else "tm28")
    try:
        return blank | _figure(method.apply(dataset, method.parse(options)).details, packages) | {"unmet": None}
    except DataError as error:
        return blank | {"unmet": (isinstance(error, RuleError) and error.brief) or str(error).partition(". ")[0]}
    except Exception:  # a figure that nobody asked for must not cost the study its lifetime
        logger.exception("The %s figure crashed.", blank["standard"])
        return blank | {"unmet": "LumenLab met an error of its own; see the worker's log"}


def _figure(details: Mapping[str, Any], packages: bool) -> dict[str, Any]:
    rows = details["conditions"]
    given = [row for row in rows if row["reported"]]
    row = details["in_situ"] or min(given, key=lambda each: (each["reported_h"], each["capped"]))
    stresses = {name: row[name] for name in ("case_c", "ambient_c", "current_ma") if row.get(name) is not None}
    where = f"{'in situ' if details['in_situ'] else 'as tested'}{f' at {stress_values(stresses)}' if stresses else ''}"
    if len(rows) > 1 and not details["in_situ"]:
        where += f" (lowest; {len(given)} of {len(rows)} conditions qualify)"
    # Of TM-21's rules, only those for a crossing and for failed units are unchecked.
    unusual = any(each["crossing_h"] is not None or each["survivors"] != each["units"] for each in given)
    return {"reported": row["reported"], "condition": where, "unchecked": unusual or not packages}


def _catch_up(job: Job, progress: Progress) -> dict[str, Any]:
    """Add the figure to the digest of a headline run from a release that had none. Its result stays as it is."""
    row = AnalysisRun.objects.filter(pk=job.parameters["run"])
    run = row.select_related("study").defer("result", "preview").get()
    dataset = Dataset.from_json(RunInput.objects.get(runs=run).text)
    figure = standard_figure(dataset, run.study.use, run.study.criteria.select_related("quantity"))
    with records.locked(run.study):  # another job may have added to the digest meanwhile
        row.update(digest=row.values_list("digest", flat=True).get() | {"standard": figure})
    return figure


CATCH_UP = Kind("standard-figure", _catch_up)
