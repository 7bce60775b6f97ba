from django.urls import URLPattern, URLResolver, path

from labtests.views import failures, grid, readings, screen

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:pk>/grid/", grid.grid, name="study-grid"),
    path("studies/<int:pk>/readings/", readings.overview, name="study-readings"),
    path("readings/<int:pk>/", readings.detail, name="reading-detail"),
    path("studies/<int:pk>/failures/", failures.overview, name="study-failures"),
    path("studies/<int:pk>/failures/new/", failures.create, name="failure-create"),
    path("studies/<int:pk>/screen/", screen.screen, name="study-screen"),
    path("failures/<int:pk>/edit/", failures.edit, name="failure-edit"),
    path("failures/<int:pk>/delete/", failures.delete, name="failure-delete"),
]
