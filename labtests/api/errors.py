from typing import Any

from django.core.exceptions import RequestDataTooBig, ValidationError
from rest_framework import exceptions, serializers, views
from rest_framework.response import Response


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """A write function's refusal is a 400, like the serializer's own."""
    if isinstance(error, RequestDataTooBig):
        return Response({"detail": "The body is too large. Send it in parts, or import a file."}, status=413)
    if isinstance(error, ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    return views.exception_handler(error, context)
