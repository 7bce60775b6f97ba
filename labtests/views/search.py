from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from labtests.finding.labels import scanned_lamp_id
from labtests.finding.search import LONGEST_QUERY, MOST_HITS, search

SUGGESTIONS = 8


class SearchForm(forms.Form):
    q = forms.CharField(max_length=LONGEST_QUERY, required=False)


def results(request: HttpRequest) -> HttpResponse:
    """A scanned label, or a name that only one record has, goes straight to that record unless `all` is asked for."""
    context = _context(request, MOST_HITS)
    if "all" not in request.GET and (hit := context["found"].certain):
        return redirect(hit.url)
    return render(request, "labtests/search/results.html", context, status=400 if context["problems"] else 200)


def suggestions(request: HttpRequest) -> HttpResponse:
    return render(request, "labtests/search/suggestions.html", _context(request, SUGGESTIONS))


def _context(request: HttpRequest, limit: int) -> dict[str, Any]:
    form = SearchForm(request.GET)
    query = form.cleaned_data["q"] if form.is_valid() else ""
    return {
        "search_query": query,
        "problems": form.errors.get("q"),
        "scanned": scanned_lamp_id(query) is not None,
        "found": search(query, limit),
    }
