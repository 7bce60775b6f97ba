from django.urls import path

from reliability.status import api, views

urlpatterns = [
    path("status/", views.status, name="status"),
    path("api/v1/status/", api.StatusView.as_view(), name="api-status"),
]
