"""A lamp's remaining life."""

from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.schemas import EstimateSerializer, WarningSerializer
from analysis.lamps.life import Outlook, life_of
from labtests.models import Lamp


class LampLifeSerializer(serializers.Serializer):
    outlook = serializers.ChoiceField([outlook.value for outlook in Outlook])
    explanation = serializers.CharField(help_text="What the figure means, or why there is none.")
    remaining_h = EstimateSerializer(
        allow_null=True, help_text="Hours at test stress, not in use, from the reading at `at_h` to the criterion."
    )
    at_h = serializers.FloatField(allow_null=True, help_text="The lamp's last reading in the result.")
    way_gone = serializers.FloatField(allow_null=True, help_text="Its change by then, over that at which it fails.")
    criterion = serializers.CharField(allow_null=True)
    confidence = serializers.FloatField(allow_null=True)
    run = serializers.IntegerField(source="run.pk", allow_null=True, help_text="The study's headline run.")
    sign_off = serializers.CharField(source="run.sign_off", allow_null=True, help_text="That run's.")
    stale = serializers.BooleanField(help_text="The study has changed since that run.")
    warnings = WarningSerializer(many=True, help_text="Those of the run, where there is a figure.")
    origin = serializers.CharField(help_text="Of the study's data: measured, reconstructed or simulated.")


class LampLifeView(generics.GenericAPIView):
    """The hours that a lamp has left under test, by its study's headline result."""

    queryset = Lamp.objects.select_related("study", "group", "failure")
    serializer_class = LampLifeSerializer

    def get(self, request: Request, pk: int) -> Response:
        lamp = self.get_object()
        return Response(LampLifeSerializer(vars(life_of(lamp)) | {"origin": lamp.study.origin}).data)
