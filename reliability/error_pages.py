from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults


def server_error(request: HttpRequest) -> HttpResponse:
    """A page for a person, JSON for a program."""
    if request.path.startswith("/api/v1/"):
        return JsonResponse({"detail": "LumenLab met a fault of its own. The server's log has the cause."}, status=500)
    return defaults.server_error(request)
