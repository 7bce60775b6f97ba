"""A new study with the design of another."""

from drf_spectacular.utils import extend_schema
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from labtests import records
from labtests.api.base import RecordViewSet
from labtests.api.fields import Reference, Text
from labtests.api.serializers import StudySerializer
from labtests.api.templates import NewLampsSerializer
from labtests.models import Product, Study
from labtests.new_studies import copy_study, fill_groups


class StudyCopySerializer(NewLampsSerializer):
    code = Text()
    title = Text(required=False, help_text="Left out, it is the original's.")
    product = Reference(
        queryset=Product.objects.all(), required=False, allow_null=True, help_text="Left out, it is the original's."
    )


class StudyCopy(GenericAPIView):
    """Copy a study's groups, planned stages, criteria, use condition and choice of analysis, and none of its data."""

    queryset = Study.objects.all()
    serializer_class = StudyCopySerializer
    parser_classes = RecordViewSet.parser_classes

    @extend_schema(operation_id="studies_copy", responses={201: StudySerializer})
    def post(self, request: Request, pk: int) -> Response:
        original = self.get_object()
        body = self.get_serializer(data=request.data)
        body.is_valid(raise_exception=True)
        given = {"title": original.title, "product": original.product} | body.validated_data
        count, serials = given.pop("lamps_per_group", None), given.pop("serials", [])
        with records.locked():
            study = copy_study(original, Study(**given), by=request.user)
            fill_groups(study, count, serials, by=request.user)
        return Response(StudySerializer(study, context=self.get_serializer_context()).data, status=201)
