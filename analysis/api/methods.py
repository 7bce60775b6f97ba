from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_serializer
from rest_framework import serializers, viewsets
from rest_framework.exceptions import NotFound
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.methods.base import Method
from analysis.methods.catalogue import all_methods, get_method
from labtests.tables.errors import DataError


class MethodSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    description = serializers.CharField()
    assumptions = serializers.ListField(child=serializers.CharField())
    options = serializers.SerializerMethodField(help_text="A JSON Schema of the method's options.")

    def get_options(self, method: Method[Any]) -> dict[str, Any]:
        return method.options.model_json_schema()


@extend_schema_serializer(many=False)
class MethodPageSerializer(serializers.Serializer):
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    results = MethodSerializer(many=True)


class MethodViewSet(viewsets.ViewSet):
    """The methods that a run can use."""

    permission_classes = [IsAuthenticated]
    lookup_field = "name"

    @extend_schema(operation_id="methods_list", responses={200: MethodPageSerializer})
    def list(self, request: Request) -> Response:
        return Response(MethodPageSerializer({"next": None, "previous": None, "results": all_methods()}).data)

    @extend_schema(parameters=[OpenApiParameter("name", str, "path")], responses=MethodSerializer)
    def retrieve(self, request: Request, name: str) -> Response:
        try:
            return Response(MethodSerializer(get_method(name)).data)
        except DataError as error:
            raise NotFound(str(error)) from error
