"""The job that makes a report's PDF. It is kept under the report's fingerprint, so any change leads to a new one."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.utils import timezone

from analysis.jobs import queue
from analysis.jobs.kinds import File, Kind, Progress
from analysis.jobs.models import Job
from analysis.models import AnalysisRun, State
from analysis.printing.browsers import find_browser
from analysis.printing.chromium import PrintError, print_to_pdf
from analysis.printing.subjects import Subject
from analysis.reports.content import Report
from analysis.reports.html import to_html
from analysis.work.attempts import CannotFinish
from labtests.models import Study
from labtests.records import Actor

MEDIA_TYPE = "application/pdf"
# For so long, a client that polls is told of a failure, and starts no new attempt.
FAILURE_STANDS = timedelta(seconds=30)
_WAY_OUT = "Open the report as HTML, and print it to PDF from your own browser."


def ask_for_pdf(subject: Subject, paper: str, *, by: Actor, polling: bool = False) -> Job:
    """The job that has, or will have, the PDF of the report as it now reads."""
    parameters = {"run": subject.run and subject.run.pk, "paper": paper, "fingerprint": subject.report().fingerprint}
    last = queue.find(PDF, parameters, study=subject.study) if polling else None
    if last and last.state == State.FAILED and last.finished_at and timezone.now() - last.finished_at < FAILURE_STANDS:
        return last
    return queue.submit(PDF, parameters, by=by, study=subject.study)


def _current_report(job: Job) -> Report | None:
    """None if it no longer reads as it did when the job was asked for."""
    asked: dict[str, Any] = job.parameters
    study = Study.objects.filter(pk=job.study_id or 0).first()
    run = AnalysisRun.objects.filter(pk=asked["run"]).first() if asked["run"] else None
    if study is None or (asked["run"] and run is None):
        return None
    report = Subject(study, run).report()
    return report if report.fingerprint == asked["fingerprint"] else None


def _print(job: Job, progress: Progress) -> File:
    browser = find_browser(settings.BROWSER)
    if browser is None and settings.BROWSER:
        raise CannotFinish(f"The worker does not find the program that LUMENLAB_BROWSER names. {_WAY_OUT}")
    if browser is None:
        raise CannotFinish(f"The worker finds no Chromium, Chrome or Edge to make a PDF with. {_WAY_OUT}")
    report = _current_report(job)
    if report is None:
        raise CannotFinish("The study changed while its PDF was waiting for a worker. Ask for it again.")
    html = to_html(report, job.parameters["paper"])
    try:
        content = print_to_pdf(
            html, browser, sandbox=settings.BROWSER_SANDBOX, waiting=lambda: progress(0.5, "Drawing and printing")
        )
    except PrintError as error:
        raise CannotFinish(f"{error} {_WAY_OUT}") from error
    return File(f"{report.file_stem}.pdf", MEDIA_TYPE, content)


PDF = Kind(
    "report-pdf",
    _print,
    time_limit_s=300,
    kept_for=timedelta(days=1),
    is_current=lambda job: _current_report(job) is not None,
)
