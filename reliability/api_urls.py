from django.urls import include, path

urlpatterns = [
    path("v1/", include("analysis.api.urls")),
    path("v1/", include("labtests.api.urls")),
]
