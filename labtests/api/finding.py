"""Search, and a lamp's label."""

from django.http import HttpResponse
from django.urls import URLPattern, URLResolver, path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from labtests.api.base import StrictSerializer
from labtests.api.exports import AnyAccept
from labtests.finding.labels import DEFAULT_STOCK, STOCKS, label_svg, only_opens_here
from labtests.finding.search import LONGEST_QUERY, MOST_HITS, SOURCES, search
from labtests.forms.labels import LONGEST_SITE, check_site
from labtests.models import Lamp

SVG = "image/svg+xml"
WARNING_HEADER = "LumenLab-Warning"


class SearchQuerySerializer(StrictSerializer):
    q = serializers.CharField(max_length=LONGEST_QUERY, help_text="Words, or what a lamp's label holds.")
    kind = serializers.ChoiceField(list(SOURCES), required=False)
    limit = serializers.IntegerField(min_value=1, max_value=MOST_HITS, default=20)


class HitSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text=f"One of: {', '.join(SOURCES)}.")
    id = serializers.IntegerField()
    title = serializers.CharField()
    detail = serializers.CharField()
    page = serializers.CharField(source="url", help_text="The path of its page.")
    exact = serializers.BooleanField()


class FoundSerializer(serializers.Serializer):
    results = HitSerializer(many=True, source="hits")
    more = serializers.BooleanField(help_text="There are further matches: narrow the search.")


class Search(APIView):
    """The best matches among lamps, studies, products, chambers and instruments, exact ones first."""

    permission_classes = [IsAuthenticated]

    @extend_schema(operation_id="search", parameters=[SearchQuerySerializer], responses=FoundSerializer)
    def get(self, request: Request) -> Response:
        query = SearchQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        asked = query.validated_data
        return Response(FoundSerializer(search(asked["q"], asked["limit"], asked.get("kind"))).data)


class LabelQuerySerializer(StrictSerializer):
    stock = serializers.ChoiceField(list(STOCKS), default=DEFAULT_STOCK, help_text="Sets the label's size.")
    site = serializers.CharField(
        max_length=LONGEST_SITE,
        validators=[check_site],
        required=False,
        help_text="The address at which phones reach LumenLab. Left out, that of this request.",
    )


class LampLabel(generics.GenericAPIView):
    """A lamp's label, whose QR code holds the address of its page."""

    queryset = Lamp.objects.select_related("study", "group")
    lookup_url_kwarg = "id"
    content_negotiation_class = AnyAccept

    @extend_schema(
        parameters=[
            LabelQuerySerializer,
            OpenApiParameter(WARNING_HEADER, str, "header", description="If phones cannot open it.", response=[200]),
        ],
        responses={(200, SVG): OpenApiTypes.STR},
    )
    def get(self, request: Request, id: int) -> HttpResponse:
        query = LabelQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        site = query.validated_data.get("site") or request.build_absolute_uri("/")
        response = HttpResponse(label_svg(self.get_object(), STOCKS[query.validated_data["stock"]], site), SVG)
        if only_opens_here(site):
            response[WARNING_HEADER] = f'A phone cannot open {site}. Give the address on the network as "site".'
        return response


urlpatterns: list[URLPattern | URLResolver] = [
    path("search/", Search.as_view(), name="api-search"),
    path("lamps/<int:id>/label/", LampLabel.as_view(), name="api-lamp-label"),
]
