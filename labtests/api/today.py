from django.urls import URLPattern, URLResolver, path

from labtests.api.copies import StudyCopy

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:pk>/copy/", StudyCopy.as_view(), name="api-study-copy")
]
