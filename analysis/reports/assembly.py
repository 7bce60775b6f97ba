"""From a run, or a study, to its report."""

from django.utils import timezone

from analysis.models import AnalysisRun, SignOff
from analysis.reports import amendments, conduct, equipment, findings, readings, samples, signing
from analysis.reports.basis import Basis, basis_of
from analysis.reports.content import Facts, Letterhead, Report, Text
from analysis.runs.headline import standing_of
from analysis.runs.signoff import IN_FORCE, approvals
from labtests.models import Study
from labtests.models.study import Origin, Status

NO_RESULT = "no-result"
_MARKS: dict[str, list[str]] = {
    SignOff.APPROVED: [],
    SignOff.SUPERSEDED: ["SUPERSEDED"],
    SignOff.REJECTED: ["DRAFT", "REJECTED"],
}
_ORIGINS: dict[str, str] = {
    Origin.RECONSTRUCTED: "The readings were rebuilt from a publication. They are not this lab's measurements.",
    Origin.SIMULATED: "The readings were made by a computer. They say nothing about any real product.",
}


def run_for_study(study: Study) -> AnalysisRun | None:
    """The run that stands for a study: the approved one while it is in force, or else the headline's latest."""
    if approval := approvals().filter(IN_FORCE, study=study).first():
        return approval.run
    return standing_of(study).ended


def report_of_study(study: Study, letterhead: Letterhead) -> Report:
    """Without a result, it is a report of the study's records as they are now."""
    run = run_for_study(study)
    if run and (run.sign_off or not run.stale):
        return report_of_run(run, letterhead)
    return _report(basis_of(study, None), letterhead)


def report_of_run(run: AnalysisRun, letterhead: Letterhead) -> Report:
    # Read again, since whether it is approved depends on the study's data as it is now.
    runs = AnalysisRun.objects.select_related("study__product", "requested_by")
    run = runs.prefetch_related("approvals__submitted_by", "approvals__decided_by").get(pk=run.pk)
    return _report(basis_of(run.study, run), letterhead)


def _report(basis: Basis, letterhead: Letterhead) -> Report:
    study, run = basis.study, basis.run
    standing = str((run and run.sign_off) or NO_RESULT)
    marks, notices = list(_MARKS.get(standing, ["DRAFT"])), [signing.notice(run)]
    if run and run.stale and standing != SignOff.SUPERSEDED:
        marks.append("OUT OF DATE")
        notices.append(Text("The study's data has changed since this run read it.", "warn", "Out of date."))
    if study.origin in _ORIGINS:
        marks.append(f"{study.origin.upper()} DATA")
        notices.append(Text(_ORIGINS[study.origin], "warn", f"{study.origin.capitalize()} data."))
    identity = Facts(
        "",
        [
            ("Study", study.code),
            ("Product", str(study.product or "")),
            ("Part tested", study.subsystem),
            ("Analysis", findings.title_of(run)),
            ("Test status", _status(basis)),
        ],
    )
    sections = [
        findings.summary(basis),
        samples.samples(basis),
        equipment.equipment(basis),
        conduct.profile(basis),
        findings.method(basis),
        findings.results(basis),
        findings.charts(basis),
        samples.failures(basis),
        amendments.amendments(basis),
        signing.approval(basis),
        readings.readings(basis),
    ]
    return Report(
        letterhead=letterhead,
        title=study.title,
        study_code=study.code,
        run_id=run.pk if run else None,
        standing=standing,
        marks=marks,
        made_at=timezone.localtime(),
        identity=identity,
        notices=notices,
        sections=[section for section in sections if section.blocks],
    )


def _status(basis: Basis) -> str:
    """A study that was imported whole is never started, and its report must not say that the test is yet to come."""
    study = basis.study
    has_result = bool(basis.run and basis.run.result)
    return "" if has_result and study.status == Status.PLANNED else study.get_status_display()
