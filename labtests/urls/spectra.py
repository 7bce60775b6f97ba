from django.urls import URLPattern, URLResolver, path

from labtests.views import attachments, spectra

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:pk>/spectra/new/", spectra.upload, name="spectra-upload"),
    path("studies/<int:pk>/spectra/preview/", spectra.preview, name="spectra-preview"),
    path("spectra/<int:pk>/original/", spectra.original, name="spectrum-original"),
    path("spectra/<int:pk>/delete/", spectra.delete, name="spectrum-delete"),
    path("lamps/<int:pk>/attachments/new/", attachments.create, name="attachment-create"),
    path("attachments/<int:pk>/original/", attachments.original, name="attachment-original"),
    path("attachments/<int:pk>/preview/", attachments.preview, name="attachment-preview"),
    path("attachments/<int:pk>/edit/", attachments.edit, name="attachment-edit"),
    path("attachments/<int:pk>/delete/", attachments.delete, name="attachment-delete"),
]
