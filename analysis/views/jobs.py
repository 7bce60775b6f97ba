"""What analysis/job_status.html asks for. The page that includes it shows the answer."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from analysis.jobs import queue
from analysis.jobs.models import Job


def status(request: HttpRequest, pk: int) -> HttpResponse:
    job = Job.objects.defer("content", "result").filter(pk=pk).first()
    if job and job.pending:
        return render(request, "analysis/job_progress.html", {"job": job})
    return HttpResponseClientRefresh()


@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        queue.cancel(get_object_or_404(Job.objects.defer("content", "result"), pk=pk), by=request.user)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return HttpResponseClientRefresh()
