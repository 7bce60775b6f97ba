from typing import Any

from django.core.files.uploadedfile import UploadedFile
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.lab import letterhead
from analysis.lab.models import Lab
from labtests.api.base import RecordViewSet, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.api.fields import Text


class LabSerializer(StrictSerializer):
    name = Text(max_length=200, allow_blank=True)
    address = Text(max_length=500, allow_blank=True)
    logo = serializers.FileField(
        write_only=True, allow_null=True, help_text="A picture, in a multipart form. Null removes the logo."
    )
    logo_uri = serializers.CharField(read_only=True, help_text="The logo as a data: URI of a PNG. Empty without one.")

    def validate_logo(self, file: UploadedFile | None) -> bytes:
        return letterhead.logo_from(file) if file else b""

    def update(self, lab: Lab, validated_data: dict[str, Any]) -> Lab:
        lab.name, lab.address = validated_data.get("name", lab.name), validated_data.get("address", lab.address)
        return letterhead.save(lab, by=self.context["request"].user, logo=validated_data.get("logo"))


class LabView(Conditional):
    """The lab's name, address and logo, as they head every report. An admin changes them."""

    queryset = Lab.objects.none()  # names the permissions
    serializer_class = LabSerializer
    parser_classes = RecordViewSet.parser_classes
    pagination_class, filter_backends = None, ()

    def versioned(self) -> Lab:
        return Lab.current()

    def get(self, request: Request) -> Response:
        return Response(self.get_serializer(Lab.current()).data)

    def patch(self, request: Request) -> Response:
        asked = self.get_serializer(Lab.current(), data=request.data, partial=True)
        asked.is_valid(raise_exception=True)
        asked.save()
        return Response(asked.data)
