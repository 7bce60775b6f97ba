"""Today's lines, cleared flags, and the caller's own reminders."""

from typing import Any

from django.conf import settings
from django.urls import URLPattern, URLResolver, path
from django.utils import timezone
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import generics, serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from labtests.api.base import RecordSerializer, RecordViewSet, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.api.copies import StudyCopy
from labtests.api.fields import LARGEST_ID, Text
from labtests.api.filters import Whole
from labtests.api.pagination import Pagination
from labtests.models.subscription import Subscription
from labtests.models.today import Clearance
from labtests.today import feed
from labtests.today.agenda import CLEAR, agenda, clear, clearable
from labtests.today.items import Item, Kind, Urgency


class TodayQuerySerializer(StrictSerializer):
    kind = serializers.ChoiceField(Kind.choices, required=False)
    urgency = serializers.ChoiceField(Urgency.choices, required=False)
    study = serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID)
    page_size = serializers.IntegerField(default=Pagination.page_size, min_value=1, max_value=Pagination.max_page_size)
    cursor = serializers.IntegerField(default=0, min_value=0, help_text="Follow `next` instead of setting it.")
    format = serializers.ChoiceField(["json"], required=False)


class TodayItemSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="The same for as long as the task is.")
    kind = serializers.CharField(help_text=f"One of: {', '.join(Kind.values)}.")
    urgency = serializers.CharField(help_text=f"One of: {', '.join(Urgency.values)}.")
    study = serializers.IntegerField(source="study.pk", allow_null=True)
    title = serializers.CharField()
    detail = serializers.CharField()
    at = serializers.DateTimeField(allow_null=True, help_text="When it is due, or when it happened.")
    action = serializers.CharField()
    url = serializers.SerializerMethodField(help_text="The page on which the task is done.")
    clearable = serializers.BooleanField(help_text="Whether clearances/ takes its key.")

    def get_url(self, item: Item) -> str:
        return self.context["request"].build_absolute_uri(item.url)


@extend_schema_serializer(many=False)
class TodayPageSerializer(serializers.Serializer):
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    results = TodayItemSerializer(many=True)


class Today(APIView):
    """What is overdue, due today, in need of a look, and coming in the next seven days, in that order."""

    permission_classes = [IsAuthenticated]

    @extend_schema(operation_id="today_list", parameters=[TodayQuerySerializer], responses=TodayPageSerializer)
    def get(self, request: Request) -> Response:
        if repeated := [name for name, values in request.query_params.lists() if len(values) > 1]:
            raise serializers.ValidationError({repeated[0]: ["Give this filter one value, or leave it out."]})
        query = TodayQuerySerializer(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        wanted = query.validated_data
        items = [item for item in agenda(timezone.now()) if _matches(item, wanted)]
        start, size, here = wanted["cursor"], wanted["page_size"], request.build_absolute_uri()
        page = {
            "next": replace_query_param(here, "cursor", start + size) if start + size < len(items) else None,
            "previous": replace_query_param(here, "cursor", max(start - size, 0)) if start else None,
            "results": items[start : start + size],
        }
        return Response(TodayPageSerializer(page, context={"request": request}).data)


def _matches(item: Item, wanted: dict[str, Any]) -> bool:
    own = {"kind": item.kind, "urgency": item.urgency, "study": item.study and item.study.pk}
    return all(wanted.get(name, value) == value for name, value in own.items())


class ClearanceSerializer(StrictSerializer, serializers.ModelSerializer):
    key = Text(max_length=200, help_text="Of a line of today/ that is `clearable`.")
    note = Text(max_length=2000, help_text="What was checked, and why the reading stands.")
    cleared_by = serializers.CharField(read_only=True, allow_null=True)

    class Meta:
        model = Clearance
        fields = ["id", "key", "study", "title", "note", "cleared_by", "cleared_at"]
        read_only_fields = ["study", "title"]

    def create(self, validated_data: dict[str, Any]) -> Clearance:
        return clear(clearable(validated_data["key"]), validated_data["note"], by=self.context["request"].user)


class ClearanceFilters(filters.FilterSet):
    key = filters.CharFilter()
    study = Whole()


class Clearances(generics.ListCreateAPIView):
    """Flags that somebody has looked at and taken off Today."""

    queryset = Clearance.objects.select_related("cleared_by")
    serializer_class = ClearanceSerializer
    filterset_class = ClearanceFilters
    parser_classes = RecordViewSet.parser_classes
    permission_classes = [IsAuthenticated]

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        if request.method == "POST" and not request.user.has_perm(CLEAR):
            raise PermissionDenied


class RemindersSerializer(RecordSerializer):
    class Meta:
        model = Subscription
        fields = ["daily_mail", "email", "mailed_on", "feed_made_at"]

    def validate_daily_mail(self, wanted: bool) -> bool:
        if wanted and not settings.MAIL_IS_SET_UP:
            raise serializers.ValidationError("Mail is not set up here. Name a mail server in EMAIL_URL first.")
        return wanted


class Reminders(Conditional, generics.RetrieveUpdateAPIView):
    """The caller's daily e-mail, and when their calendar address was made."""

    serializer_class = RemindersSerializer
    parser_classes = RecordViewSet.parser_classes
    permission_classes = [IsAuthenticated]

    def get_object(self) -> Subscription:
        user: Any = self.request.user
        return Subscription.objects.get_or_create(user=user, defaults={"email": user.email})[0]


class FeedAddressSerializer(serializers.Serializer):
    url = serializers.URLField(help_text="Secret, and shown only this once.")


class FeedAddress(APIView):
    permission_classes = [IsAuthenticated]

    @extend_schema(request=None, responses={201: FeedAddressSerializer})
    def post(self, request: Request) -> Response:
        """Make the caller a calendar address, which ends the one before."""
        return Response(
            {"url": reverse("today-feed", args=[feed.issue_key(request.user)], request=request)}, status=201
        )

    @extend_schema(responses={204: None})
    def delete(self, request: Request) -> Response:
        """Revoke the caller's calendar address."""
        feed.revoke_key(request.user)
        return Response(status=204)


urlpatterns: list[URLPattern | URLResolver] = [
    path("today/", Today.as_view(), name="api-today-list"),
    path("today/reminders/", Reminders.as_view(), name="api-reminders"),
    path("today/feed/", FeedAddress.as_view(), name="api-feed-address"),
    path("clearances/", Clearances.as_view(), name="api-clearance-list"),
    path("studies/<int:pk>/copy/", StudyCopy.as_view(), name="api-study-copy"),
]
