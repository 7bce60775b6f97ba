from django.core.exceptions import ValidationError
from django.http import HttpResponse

from analysis.jobs.kinds import KINDS
from analysis.jobs.models import Job
from labtests.uploads import served


def file_of(job: Job) -> HttpResponse:
    """The file that a job made, unless the records behind it have changed since."""
    if not job.file_name:
        raise ValidationError("This job has not finished yet." if job.pending else "This job made no file.")
    if job.kind not in KINDS or not KINDS[job.kind].is_current(job):
        raise ValidationError("The records have changed since this file was made. Ask for it again.")
    return served(job.content, job.file_name, job.media_type)
