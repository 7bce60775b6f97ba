from django.urls import include, path, re_path
from django.views.generic import RedirectView, TemplateView
from drf_spectacular.views import SpectacularAPIView

from labtests.api.root import Root, UnknownPath

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="api-docs")),
    path("docs/", TemplateView.as_view(template_name="api_docs.html"), name="api-docs"),
    path("docs", RedirectView.as_view(pattern_name="api-docs")),
    path("v1/", Root.as_view(), name="api-root"),
    path("v1/schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("v1/", include("analysis.api.urls")),
    path("v1/", include("labtests.api.urls")),
    re_path("", UnknownPath.as_view()),
]
