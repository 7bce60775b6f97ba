from django.urls import URLPattern, URLResolver, path

from labtests.views import studies

urlpatterns: list[URLPattern | URLResolver] = [path("studies/<int:pk>/copy/", studies.copy, name="study-copy")]
