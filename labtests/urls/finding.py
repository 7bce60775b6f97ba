from django.urls import URLPattern, URLResolver, path

from labtests.views import labels, search

urlpatterns: list[URLPattern | URLResolver] = [
    path("search/", search.results, name="search"),
    path("search/suggestions/", search.suggestions, name="search-suggestions"),
    path("studies/<int:pk>/labels/", labels.print_labels, name="study-labels"),
]
