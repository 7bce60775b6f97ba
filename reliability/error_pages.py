"""Errors that no view handles: a page for a person, JSON for a program."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/v1/"):
        return JsonResponse({"detail": "There is no such address. /api/v1/schema/ lists them all."}, status=404)
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if request.path.startswith("/api/v1/"):
        return JsonResponse({"detail": "LumenLab met a fault of its own. The server's log has the cause."}, status=500)
    return defaults.server_error(request)
