import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

_NO_DATABASE = (
    "The database does not answer. Try again in a moment, and check whether your last change was saved before you "
    "repeat it. If this lasts, tell your admin."
)


def server_error(request: HttpRequest) -> HttpResponse:
    """A page for a person, JSON for a program."""
    from_program = request.path.startswith("/api/v1/")
    if isinstance(sys.exception(), OperationalError | InterfaceError):
        headers = {"Retry-After": "5"}
        if from_program:
            return JsonResponse({"detail": _NO_DATABASE}, status=503, headers=headers)
        return HttpResponse(render_to_string("503.html", {"cause": _NO_DATABASE}), status=503, headers=headers)
    if from_program:
        return JsonResponse({"detail": "LumenLab met a fault of its own. The server's log has the cause."}, status=500)
    return defaults.server_error(request)
