"""The TM-21 calculator. It stores nothing, so anybody signed in may use it."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.api.schemas import ResultSerializer
from analysis.calculator.pasted import MAX_CHARACTERS, MAX_TABLES, Pasted
from analysis.calculator.tm21 import calculate
from analysis.calculator.tm21_forms import MAX_UNITS, QUANTITIES
from analysis.methods.base import OptionError
from labtests.api.base import StrictSerializer
from labtests.api.fields import Number, Text
from labtests.api.parsing import StrictJSONParser
from labtests.tables.columns import STRESSES
from labtests.tables.errors import DataError
from labtests.tables.options import ReadOptions


def _stress(name: str) -> Number:
    column = STRESSES[name]
    limits: dict[str, Any] = {"min_value": column.minimum, "max_value": column.maximum}
    return Number(required=False, allow_null=True, help_text="Where the table does not state it.", **limits)


class Tm21TableSerializer(StrictSerializer):
    text = Text(trim_whitespace=False, max_length=MAX_CHARACTERS, help_text="The table, as CSV or with tabs.")
    case_c = _stress("case_c")
    current_ma = _stress("current_ma")
    units = serializers.IntegerField(
        required=False, allow_null=True, min_value=1, max_value=MAX_UNITS, help_text="How many are behind an average."
    )


class Tm21QuestionSerializer(StrictSerializer):
    tables = serializers.ListField(child=Tm21TableSerializer(), min_length=1, max_length=MAX_TABLES)
    options = serializers.DictField(default=dict, help_text="Those of the method tm21; see methods/tm21/.")
    decimal_mark = serializers.ChoiceField(["point", "comma"], required=False)
    wide_quantity = serializers.ChoiceField(list(QUANTITIES), required=False)


class Tm21View(APIView):
    permission_classes = [IsAuthenticated]
    parser_classes = [StrictJSONParser]

    @extend_schema(request=Tm21QuestionSerializer, responses=ResultSerializer)
    def post(self, request: Request) -> Response:
        """TM-21 on tables given as text, with no study. Nothing is stored."""
        question = Tm21QuestionSerializer(data=request.data)
        question.is_valid(raise_exception=True)
        asked = dict(question.validated_data)
        tables = [(number, Pasted(**table)) for number, table in enumerate(asked.pop("tables"), start=1)]
        options = asked.pop("options")
        try:
            return Response(calculate(tables, options, ReadOptions(**asked)))
        except DataError as error:
            field = "options" if isinstance(error, OptionError) else "tables"
            raise serializers.ValidationError({field: str(error).splitlines()}) from None
