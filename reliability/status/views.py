from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from reliability.status.report import current_status

PERMISSION = "accounts.view_user"


@permission_required(PERMISSION, raise_exception=True)
@require_safe
@never_cache
def status(request: HttpRequest) -> HttpResponse:
    return render(request, "status.html", {"status": current_status()})
