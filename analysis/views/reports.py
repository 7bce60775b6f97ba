"""The page from which a study's or a run's report is fetched."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from analysis.jobs.models import Job
from analysis.lab.models import Lab
from analysis.models import AnalysisRun
from analysis.printing.pdf import MEDIA_TYPE, PDF, ask_for_pdf
from analysis.printing.subjects import Subject, html_file, xlsx_file
from analysis.reports.assembly import run_for_study
from analysis.reports.html import PAPERS
from labtests.models import Study
from labtests.tables.errors import DataError
from labtests.uploads import served


class ReportForm(forms.Form):
    paper = forms.ChoiceField(choices=[(paper, paper.capitalize()) for paper in PAPERS], required=False)
    file = forms.ChoiceField(choices=[(each, each) for each in ("view", "html", "xlsx", "pdf")], required=False)
    job = forms.IntegerField(min_value=1, max_value=2**62, required=False)


@require_safe
def of_study(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, Subject(get_object_or_404(Study, pk=pk)))


@require_safe
def of_run(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(AnalysisRun.objects.select_related("study"), pk=pk)
    return _page(request, Subject(run.study, run))


def _page(request: HttpRequest, subject: Subject) -> HttpResponse:
    """`?file=` fetches a file, and `?job=` shows how the making of a PDF stands."""
    form = ReportForm(request.GET)
    if not form.is_valid():
        messages.error(request, "That address names no report. Choose one below.")
        return redirect(request.path)
    asked: dict[str, Any] = form.cleaned_data
    paper = asked["paper"] or PAPERS[0]
    if asked["file"]:
        try:
            return _file(request, subject, asked["file"], paper)
        except (DataError, ValidationError) as error:
            messages.error(request, error.messages[0] if isinstance(error, ValidationError) else str(error))
    job = Job.objects.defer("content").filter(pk=asked["job"] or 0, study=subject.study, kind=PDF.name).first()
    context: dict[str, Any] = {
        "study": subject.study,
        "tab": "runs" if subject.run else "report",
        "of_run": bool(subject.run),
    }
    context |= {"run": subject.run or run_for_study(subject.study), "lab": Lab.current(), "job": job}
    return render(request, "analysis/report_files.html", context | {"paper": paper, "papers": PAPERS})


def _file(request: HttpRequest, subject: Subject, file: str, paper: str) -> HttpResponse:
    if file == "xlsx":
        return xlsx_file(subject.report())
    if file != "pdf":
        return html_file(subject.report(), paper, inline=file == "view")
    job = ask_for_pdf(subject, paper, by=request.user)
    if job.file_name:
        return served(job.content, job.file_name, MEDIA_TYPE)
    return redirect(f"{request.path}?paper={paper}&job={job.pk}")
