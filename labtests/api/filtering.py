from typing import Any

from django.db.models import QuerySet
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request

ALWAYS_KNOWN = ("cursor", "page_size", "format")


class StrictFilterBackend(DjangoFilterBackend):
    """A filter that is misspelt, empty or repeated is refused. Ignored, it would pass off other rows as the answer."""

    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> QuerySet[Any]:
        if (view.lookup_url_kwarg or view.lookup_field) in view.kwargs:  # one record, not a list
            return queryset
        filterset = self.get_filterset_class(view, queryset)
        known = [*(filterset.base_filters if filterset else ()), *ALWAYS_KNOWN]
        problems = {}
        for name, values in request.query_params.lists():
            if name not in known:
                problems[name] = [f"There is no such filter. Choose from: {', '.join(known)}."]
            elif len(values) > 1 or not (values[0].strip() or name == "cursor"):
                problems[name] = ["Give this filter one value, or leave it out."]
        if problems:
            raise ValidationError(problems)
        return super().filter_queryset(request, queryset, view)
