from django.urls import URLPattern, URLResolver, path

from labtests.views import exports, imports

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/upload/", imports.study_upload, name="study-upload"),
    path("studies/<int:pk>/import/", imports.study_import, name="study-import"),
    path("studies/<int:pk>/imports/<int:import_pk>/original/", imports.import_original, name="import-original"),
    path("studies/<int:pk>/export/", exports.study_export, name="study-export"),
]
