from django.urls import URLPattern, URLResolver, path

from labtests.views import exports, import_preview, imports

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/upload/", imports.study_upload, name="study-upload"),
    path("studies/<int:pk>/import/", imports.study_import, name="study-import"),
    path("studies/<int:pk>/imports/<int:import_pk>/original/", imports.import_original, name="import-original"),
    path("studies/<int:pk>/imports/<int:import_pk>/again/", imports.import_again, name="import-again"),
    path("studies/<int:pk>/imports/<int:import_pk>/undo/", imports.import_undo, name="import-undo"),
    path("studies/<int:pk>/export/", exports.study_export, name="study-export"),
    path("uploads/<int:job_pk>/", import_preview.import_preview, name="import-preview"),
    path("uploads/<int:job_pk>/progress/", import_preview.import_progress, name="import-progress"),
]
