from django.urls import include, path

from reliability import error_pages
from reliability.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("", include("reliability.accounts.urls")),
    path("", include("analysis.urls")),
    path("", include("labtests.urls")),
    path("", include("reliability.status.urls")),
    path("api/", include("reliability.api_urls")),
]

handler500 = error_pages.server_error
