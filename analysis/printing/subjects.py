"""What a report is about, and its HTML and XLSX files, for pages and REST alike."""

from dataclasses import dataclass

from django.http import HttpResponse

from analysis.lab.models import Lab
from analysis.models import AnalysisRun
from analysis.reports.assembly import report_of_run, report_of_study
from analysis.reports.content import Letterhead, Report
from analysis.reports.html import content_security_policy, to_html
from analysis.reports.workbook import to_xlsx
from labtests.downloads import XLSX
from labtests.models import Study
from labtests.uploads import served


@dataclass(frozen=True)
class Subject:
    study: Study
    # None: the result that stands for the study.
    run: AnalysisRun | None = None

    def report(self) -> Report:
        lab = Lab.current()
        letterhead = Letterhead(name=lab.name, address=lab.address, logo=bytes(lab.logo))
        return report_of_run(self.run, letterhead) if self.run else report_of_study(self.study, letterhead)


def html_file(report: Report, paper: str | None, *, inline: bool = False) -> HttpResponse:
    name = f"{report.file_stem}.html"
    response = served(to_html(report, paper).encode(), name, "text/html; charset=utf-8", inline=inline)
    response["Content-Security-Policy"] = content_security_policy()  # its own scripts draw its charts
    return response


def xlsx_file(report: Report) -> HttpResponse:
    return served(to_xlsx(report), f"{report.file_stem}.xlsx", XLSX)
