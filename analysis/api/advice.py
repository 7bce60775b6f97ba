"""The advice on a running study, as the headline and the dashboard's lines carry it."""

from rest_framework import serializers

from analysis.advice.rule import Action


class RemedySerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="more-lamps, stress-level, temperature or lower-claim.")
    text = serializers.CharField()
    lamps = serializers.IntegerField(allow_null=True, help_text="How many more.")


class AdviceSerializer(serializers.Serializer):
    outlook = serializers.ChoiceField([action.value for action in Action], source="action")
    title = serializers.CharField()
    reason = serializers.CharField()
    more_hours = serializers.FloatField(allow_null=True, help_text="Test hours from the latest readout.")
    chance = serializers.FloatField(allow_null=True, help_text="Of a verdict either way by then.")
    chance_supported = serializers.FloatField(allow_null=True)
    sources = serializers.DictField(
        child=serializers.FloatField(), help_text="Shares of the variance: readouts, lamps, stress and temperature."
    )
    remedies = RemedySerializer(many=True)
