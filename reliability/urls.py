from django.urls import include, path

urlpatterns = [
    path("", include("reliability.accounts.urls")),
    path("", include("analysis.urls")),
    path("", include("labtests.urls")),
    path("api/", include("reliability.api_urls")),
]
