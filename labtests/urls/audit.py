from django.urls import path

from labtests.views import history

urlpatterns = [
    path("audit/", history.whole_lab, name="audit-trail"),
    path("audit/export/", history.export, name="audit-export"),
    path("audit/<int:pk>/", history.detail, name="audit-change"),
]
