"""Photos and PDFs."""

from typing import Any

from django.http import HttpResponse
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labtests import records
from labtests.api.base import RecordSerializer, RecordViewSet, refuse_unknown_fields
from labtests.api.exports import AnyAccept
from labtests.api.fields import Reference, Text
from labtests.api.filters import Whole
from labtests.attachments import ENDINGS, KINDS, attachment_from, download_of, preview_of
from labtests.models import Attachment, Failure, Lamp


class AttachmentSerializer(RecordSerializer):
    study = serializers.IntegerField(source="lamp.study_id", read_only=True)
    serial = serializers.CharField(source="lamp.serial", read_only=True)
    added_by = serializers.CharField(source="added_by.get_username", read_only=True, allow_null=True)

    class Meta:
        model = Attachment
        read_only_fields = ["lamp", "file_name", "media_type", "size_bytes"]
        fields = ["id", "study", "serial", "failure", "caption", *read_only_fields]
        fields += ["sha256", "added_at", "added_by", "reason"]


class AttachmentUploadSerializer(serializers.Serializer):
    file = serializers.FileField(help_text=f"One {KINDS} file of up to 50 MB.")
    lamp = Reference(queryset=Lamp.objects.all(), required=False, help_text="Give a lamp or a failure.")
    failure = Reference(queryset=Failure.objects.all(), required=False)
    caption = Text(max_length=500, default="", allow_blank=True)

    def to_internal_value(self, data: Any) -> Any:
        refuse_unknown_fields(self, data)
        if hasattr(data, "getlist") and len(data.getlist("file")) > 1:
            raise serializers.ValidationError({"file": ["Send one file a request."]})
        return super().to_internal_value(data)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not (lamp := attrs.get("lamp") or (attrs.get("failure") and attrs["failure"].lamp)):
            raise serializers.ValidationError({"lamp": "Give the id of a lamp, or of a failure."})
        return attrs | {"lamp": lamp}


class AttachmentFilters(filters.FilterSet):
    study = Whole("lamp__study")
    lamp = Whole()
    failure = Whole()


class AttachmentViewSet(RecordViewSet):
    """Photos and PDFs of lamps and failures."""

    queryset = Attachment.objects.defer("content", "preview").select_related("lamp", "added_by")
    serializer_class = AttachmentSerializer
    filterset_class = AttachmentFilters

    @extend_schema(request={"multipart/form-data": AttachmentUploadSerializer}, responses={201: AttachmentSerializer})
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        upload = AttachmentUploadSerializer(data=request.data)
        upload.is_valid(raise_exception=True)
        attachment = records.save(attachment_from(**upload.validated_data, by=request.user), by=request.user)
        return Response(self.get_serializer(attachment).data, status=201)

    @extend_schema(responses={(200, "application/octet-stream", *ENDINGS): OpenApiTypes.BINARY})
    @action(detail=True, content_negotiation_class=AnyAccept)
    def original(self, request: Request, pk: str) -> HttpResponse:
        """The file as it arrived, as a download."""
        return download_of(self.get_object())

    @extend_schema(responses={(200, "image/jpeg"): OpenApiTypes.BINARY})
    @action(detail=True, content_negotiation_class=AnyAccept)
    def preview(self, request: Request, pk: str) -> HttpResponse:
        """A photo as a JPEG of at most 1600 pixels a side. A PDF has none."""
        return preview_of(self.get_object())


router = SimpleRouter()
router.register("attachments", AttachmentViewSet, "api-attachment")
