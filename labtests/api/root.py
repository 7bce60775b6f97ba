"""The API's front door, and its answer to a path that leads nowhere."""

from typing import Any

from django.urls import get_resolver
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse
from rest_framework.views import APIView


class Root(APIView):
    """The address of every resource."""

    permission_classes = [IsAuthenticated]

    @extend_schema(
        operation_id="root",
        tags=["root"],
        responses={200: {"type": "object", "additionalProperties": {"type": "string", "format": "uri"}}},
    )
    def get(self, request: Request) -> Response:
        # Found by route name, so that the resources of other apps appear without being imported here.
        routes: Any = get_resolver().reverse_dict
        lists = [
            name for name in routes if isinstance(name, str) and name.startswith("api-") and name.endswith("-list")
        ]
        without_arguments = [name for name in lists if not routes[name][0][0][1]]
        urls = sorted(reverse(name, request=request) for name in (*without_arguments, "api-schema"))
        return Response({url.split("/")[-2]: url for url in urls})


class UnknownPath(APIView):
    permission_classes = [IsAuthenticated]
    schema = None

    def http_method_not_allowed(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        hint = "" if request.path.endswith("/") else " Paths end with a slash."
        raise NotFound(f"There is nothing at this path.{hint} The resources are listed at {reverse('api-root')}.")
